// BRESTORE's speed in DOSBox at a fixed cycle count. It is timed by the emulated clock, so the host's speed and
// load do not enter into it. Alone: node scripts/bench/dos.js [CYCLES]
import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** DOSBox's own default: emulated instructions in a millisecond. */
const DEFAULT_CYCLES = 3000;
/** Sources and character tables, at the versions that package-lock.json pins. */
const SOURCES = ['fatfs', 'iconv-lite'].map((name) => join(root, 'node_modules', name));
const COMPRESSIONS = ['gzip', 'none', 'xz-dos'];
/** One for each disk of a set. */
const DRIVES = 'ABDEFGHIJK';
const TICKS_A_SECOND = 1193182 / 65536;
const TICKS_A_DAY = 0x1800b0;
const TIME_LIMIT_MS = 1_200_000;

/** Writes the BIOS's count of ticks to standard output. */
const CLOCK_PROGRAM = Buffer.from(
  [
    [0xb8, 0x40, 0x00], // mov ax, 40h
    [0x8e, 0xd8], // mov ds, ax
    [0xba, 0x6c, 0x00], // mov dx, 6Ch
    [0xb9, 0x04, 0x00], // mov cx, 4
    [0xbb, 0x01, 0x00], // mov bx, 1
    [0xb4, 0x40], // mov ah, 40h
    [0xcd, 0x21], // int 21h
    [0xcd, 0x20], // int 20h
  ].flat(),
);

function run(program, args, options) {
  const running = promisify(execFile)(program, args, { timeout: TIME_LIMIT_MS, ...options });
  running.child.stdin.end();
  return running;
}

/** The contents of every file under the folders, in an order that their names do not affect. */
function contentsUnder(...folders) {
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name)))
    .sort(Buffer.compare);
}

async function ticksToRestore(work, sources, flags, cycles) {
  const backup = ['backup', ...sources, '--to', 'set', ...flags, '--reproducible', '--quiet'];
  await run(process.execPath, [join(root, 'bin/backrite.js'), ...backup], { cwd: work });
  const images = readdirSync(join(work, 'set')).filter((name) => name.endsWith('.img'));
  const mounts = images.map((name, at) => `imgmount ${DRIVES[at]} set/${name} -t floppy`);
  const drives = images.map((_, at) => `${DRIVES[at]}:`).join(' ');
  writeFileSync(join(work, 'CLOCK.COM'), CLOCK_PROGRAM);
  const config = [
    ...['[cpu]', 'core=normal', `cycles=fixed ${cycles}`, '[mixer]', 'nosound=true', '[autoexec]'],
    ...['mount c .', ...mounts, 'c:'],
    ...['CLOCK >START', `A:\\BRESTORE ${drives} /TO:OUT /Y`, 'CLOCK >END', 'exit', ''],
  ];
  writeFileSync(join(work, 'bench.conf'), config.join('\n'));
  const env = { ...process.env, HOME: work, SDL_VIDEODRIVER: 'dummy', SDL_AUDIODRIVER: 'dummy' };
  await run('dosbox', ['-conf', 'bench.conf'], { cwd: work, env });
  const [start, end] = ['START', 'END'].map((name) => readFileSync(join(work, name)).readUInt32LE());
  return (end - start + TICKS_A_DAY) % TICKS_A_DAY;
}

/** Resolves to the KB (1,024 bytes) of files restored a second, from a set made with these flags. */
export async function speedInDos(sources, flags, cycles = DEFAULT_CYCLES) {
  const whole = Buffer.concat(contentsUnder(...sources));
  const work = mkdtempSync(join(tmpdir(), 'backrite-bench-'));
  try {
    const ticks = await ticksToRestore(work, sources, flags, cycles);
    if (!Buffer.concat(contentsUnder(join(work, 'OUT'))).equals(whole)) {
      throw new Error(`BRESTORE did not restore the set with ${flags.join(' ')} whole`);
    }
    return Math.round((10 * whole.length) / 1024 / (ticks / TICKS_A_SECOND)) / 10;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/**
 * Resolves to `{ cycles, files, bytes, speeds }`, with a speed for each compression.
 * Needs dosbox, and rejects with the code ENOENT without it.
 */
export async function benchDos(cycles = DEFAULT_CYCLES) {
  const contents = contentsUnder(...SOURCES);
  const speeds = {};
  for (const compression of COMPRESSIONS) {
    speeds[compression] = await speedInDos(SOURCES, ['--compress', compression], cycles);
  }
  return { cycles, files: contents.length, bytes: Buffer.concat(contents).length, speeds };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { cycles, files, bytes, speeds } = await benchDos(Number(process.argv[2] ?? DEFAULT_CYCLES));
  console.log(`BRESTORE at ${cycles} cycles, ${files} files of ${bytes} bytes, in KB/s:`, speeds);
}
