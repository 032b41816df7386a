// Backs up Node's own npm folder to floppy images, restores it, and compares the two.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { npmFolder } from './support/npm-folder.js';
import { build, installPackages, LAUNCHER, runScript } from './support/project.js';
import { differences, readTree } from './support/tree.js';

const DISK_SIZES = ['1440', '720'];
const MOST_NAMED = 10;

function backrite(folder, ...words) {
  console.log(`\n$ backrite ${words.join(' ')}`);
  const { status } = spawnSync(process.execPath, [LAUNCHER, ...words], { cwd: folder, stdio: 'inherit' });
  if (status !== 0) throw new Error(`backrite ${words[0]} did not succeed; the cause is printed above.`);
}

function compare(original, restored) {
  const differing = differences(original, restored, ['contents', 'mode', 'seconds']);
  if (differing.length > 0) {
    throw new Error(
      `${differing.length} restored paths differ, among them ${differing.slice(0, MOST_NAMED).join(', ')}`,
    );
  }
  // Symlinks count as files, as they do in backrite's summary.
  const files = [...restored.values()].filter(({ contents }) => contents !== 'folder').length.toLocaleString('en-US');
  console.log(`\nCompared with the original: all ${files} files have the same contents, modes and times.`);
}

await runScript(() => {
  installPackages();
  build();
  const source = npmFolder();
  const original = readTree(source);
  const folder = mkdtempSync(join(tmpdir(), 'backrite-demo-'));
  // Ctrl-C reaches backrite too, and this process stays to clear up after it.
  process.on('SIGINT', () => {});
  try {
    for (const size of DISK_SIZES) {
      const [images, restored] = [`images-${size}`, `restored-${size}`];
      backrite(folder, 'backup', '--from', source, '--size', size, '--to', images);
      backrite(folder, 'info', images);
      backrite(folder, 'restore', images, '--to', restored);
      compare(original, readTree(join(folder, restored)));
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  console.log('\nThe temporary folder is removed. For your own files, run `node bin/backrite.js`.');
});
