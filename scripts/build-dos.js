// Assembles src/dos into bin/dos/BRESTORE.COM, or into the file named as the first argument.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const sources = fileURLToPath(new URL('../src/dos', import.meta.url));
const output = resolve(process.argv[2] ?? fileURLToPath(new URL('../bin/dos/BRESTORE.COM', import.meta.url)));

const nasm = spawnSync('nasm', ['-f', 'bin', '-Ox', '-Werror', '-o', output, 'brestore.asm'], {
  cwd: sources,
  stdio: ['ignore', 'inherit', 'inherit'],
});
if (nasm.error) {
  console.error(`Cannot run nasm (${nasm.error.message}). Install it, on Debian with: apt-get install nasm`);
  process.exit(1);
}
if (nasm.status !== 0) process.exit(1);
console.log(`${output}: ${statSync(output).size} bytes`);
