import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { add } from '../../src/index.js';
import { backrite } from '../support/tools.js';
import { scratch } from '../support/trees.js';

const ROOT_AT = 19 * 512;
const HALT = [0xf4, 0xeb, 0xfd];

async function diskWith(change: (image: Buffer) => unknown) {
  const image = join(scratch(), 'os.img');
  await add({ image, contents: [{ path: 'KERNEL.BIN', data: 'kernel' }] });
  const bytes = readFileSync(image);
  change(bytes);
  writeFileSync(image, bytes);
  return image;
}

test('list shows attributes and images, and info the OEM name', async () => {
  const image = await diskWith((bytes) => {
    bytes[bytes.indexOf('KERNEL  BIN', ROOT_AT) + 11] = 0x07;
    bytes.write('MYOS 1.0', 3);
  });
  expect(backrite(['--attributes', 'list', image]).stdout).toMatch(/ RHS +1 +KERNEL.BIN/);
  const { entries } = JSON.parse(backrite(['list', image, '--json']).stdout);
  expect(entries).toMatchObject([{ attributes: 'RHS', images: [image] }]);
  expect(backrite(['info', image]).stdout).toMatch(/OEM name +MYOS 1.0/);
});

test('launch qemu boots an image that is no set, and keeps it from being written', async () => {
  const launch = (image: string) => backrite(['launch', 'qemu', image, '--print']);
  const withFiles = await diskWith((bytes) => bytes.set(HALT, 62));
  const bare = await diskWith((bytes) => bytes.fill(0, 0, 510).fill(0, 512).set(HALT));
  for (const image of [withFiles, bare]) {
    expect(launch(image).stdout).toContain(`if=floppy,index=0,snapshot=on,format=raw,file=${image}`);
  }
  const refusal = (cause: RegExp) => ({ status: 2, stderr: expect.stringMatching(cause) });
  expect(launch(await diskWith(() => {}))).toMatchObject(refusal(/cannot boot: .* no code/));
  expect(launch(await diskWith((bytes) => bytes.fill(0, 510, 512)))).toMatchObject(refusal(/cannot boot: .* 55 AA/));
});
