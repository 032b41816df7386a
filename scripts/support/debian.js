// Installs the outside programs that the tests run, where the machine allows it.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT } from './project.js';

/** The Debian package of each program. One that a test names, and that is not here, is taken for its own package. */
const PACKAGES = {
  '7zz': '7zip',
  age: 'age',
  'age-keygen': 'age',
  bsdtar: 'libarchive-tools',
  chromium: 'chromium',
  compress: 'ncompress',
  dosbox: 'dosbox',
  ddrescue: 'gddrescue',
  dsktrans: 'libdsk-utils',
  fls: 'sleuthkit',
  'fsck.fat': 'dosfstools',
  icat: 'sleuthkit',
  losetup: 'mount',
  mattrib: 'mtools',
  mcopy: 'mtools',
  mdel: 'mtools',
  mdeltree: 'mtools',
  mdir: 'mtools',
  mformat: 'mtools',
  'mkfs.exfat': 'exfatprogs',
  'mkfs.fat': 'dosfstools',
  'mount.exfat-fuse': 'exfat-fuse',
  'mspack.h': 'libmspack-dev',
  mmd: 'mtools',
  mtools: 'mtools',
  mtype: 'mtools',
  nasm: 'nasm',
  'qemu-system-i386': 'qemu-system-x86',
  script: 'bsdutils',
  split: 'coreutils',
  tmux: 'tmux',
  xz: 'xz-utils',
};
/** Too large to install unasked. Outside CI, their tests run only where they are there already. */
const ONLY_FOR_CI = { wine: ['wine', 'wine64'] };
const SEARCHED_FOLDERS = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin', '/usr/include'];

export const isInstalled = (program) => SEARCHED_FOLDERS.some((folder) => existsSync(join(folder, program)));

/** The quoted names in every call of `needs(…)`. */
function programsNamedByTests() {
  const folder = join(ROOT, 'test');
  return readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .flatMap((path) => readFileSync(join(folder, path), 'utf8').match(/\bneeds\([^)]*\)/g) ?? [])
    .flatMap((call) => [...call.matchAll(/'([\w.+-]+)'/g)].map(([, program]) => program));
}

function missingPackages() {
  const programs = [...Object.keys(PACKAGES), ...programsNamedByTests()].filter((program) => !isInstalled(program));
  const wanted = programs.filter((program) => process.env.CI || !ONLY_FOR_CI[program]);
  return [...new Set(wanted.flatMap((program) => ONLY_FOR_CI[program] ?? PACKAGES[program] ?? program))];
}

/** The words that run a command as root without asking for anything, if there are any. */
function asRoot() {
  if (process.getuid?.() === 0) return [];
  return spawnSync('sudo', ['-n', 'true'], { stdio: 'ignore' }).status === 0 ? ['sudo', '-n'] : undefined;
}

/** Gives the reason if it could not even try. */
function install(packages) {
  if (!isInstalled('apt-get')) return 'this machine has no apt-get';
  const prefix = asRoot();
  if (!prefix) return 'that takes root, or sudo without a password';
  const apt = (...words) => {
    const options = ['-qq', '-y', '-o', 'DPkg::Lock::Timeout=120', '--no-install-recommends'];
    const [program, ...args] = [...prefix, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...options, ...words];
    return spawnSync(program, args, { stdio: ['ignore', 'ignore', 'inherit'] }).status === 0;
  };
  console.error(`Installing Debian packages for the tests: ${packages.join(' ')}…`);
  apt('update');
  // One package that this release lacks must not keep the others out.
  if (!apt('install', ...packages) && packages.length > 1) for (const name of packages) apt('install', name);
}

export function installTestPrograms() {
  const wanted = missingPackages();
  if (wanted.length === 0) return;
  const reason = install(wanted) ?? 'apt-get failed';
  const missing = missingPackages();
  if (missing.length === 0) return;
  const effect = process.env.CI ? 'fail' : 'be skipped';
  console.error(`Could not install ${missing.join(' ')}: ${reason}. The tests that need them will ${effect}.`);
}
