import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { IDENTITY, RECIPIENT } from '../support/keys.js';
import { scratch, writeTree } from '../support/trees.js';

const PROGRAM = `
  import { backup, list, restore } from 'backrite';
  const contents = [{ path: 'ПРИВЕТ.TXT', data: 'hello' }];
  const ways = [{}, { compress: 'xz' }, { compress: 'xz-dos' }, { layout: 'msdos', codepage: 866 }];
  async function main() {
    process.on('warning', () => process.exit(1));
    const seen = [];
    for (const way of [...ways, { recipients: ['${RECIPIENT}'], identities: ['${IDENTITY}'] }]) {
      const { disks, hasRestorer } = await backup({ contents, size: 160, inMemory: true, ...way });
      const [file] = (await restore({ images: disks[0].image, inMemory: true, ...way })).contents;
      seen.push([file.path, String(file.data), hasRestorer].join());
    }
    // An empty ZIP: only the reader of archives can tell that it holds nothing.
    const zip = Buffer.concat([Buffer.from('PK\\x05\\x06'), Buffer.alloc(18)]);
    seen.push(await list({ images: zip }).catch((error) => error.message));
    const { disks } = await backup({ contents, size: 160, inMemory: true, reproducible: true });
    console.log(JSON.stringify([...seen, disks[0].image.toString('base64')]));
  }
  main();`;

test('a program gives the same when esbuild has bundled it, far from any package', async () => {
  const folder = writeTree(scratch(), { 'main.mjs': PROGRAM });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve(import.meta.dirname, '../..'), join(folder, 'node_modules/backrite'));
  const run = (path: string) => JSON.parse(execFileSync(process.execPath, [path], { encoding: 'utf8' }));
  const expected = run(join(folder, 'main.mjs'));
  expect(expected.slice(0, 5)).toEqual([true, false, true, false, false].map((has) => `ПРИВЕТ.TXT,hello,${has}`));

  for (const [format, name, minify] of [
    ['cjs', 'out.cjs', false],
    ['esm', 'out.mjs', true],
  ] as const) {
    const outfile = join(scratch(), name);
    const settings = { bundle: true, platform: 'node', logLevel: 'error' } as const;
    await build({ ...settings, entryPoints: [join(folder, 'main.mjs')], outfile, format, minify, keepNames: minify });
    expect(readFileSync(outfile, 'utf8')).not.toMatch(/(require\(|from ?)["']backrite["']/);
    expect(run(outfile)).toEqual(expected);
  }
});
