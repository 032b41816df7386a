import { Writable } from 'node:stream';
import { expect, test } from 'vitest';
import { Notes } from '../../src/common/findings/notes.js';
import { PipedFile } from '../../src/files/piped-file.js';
import { ErrorCode, restore, type RestoreOptions } from '../../src/index.js';
import { makeSet, spoil } from '../support/sets.js';
import { noise } from '../support/trees.js';

const FILES = { 'a/big': noise(500_000), 'a/note': 'one', note: 'two', empty: '', link: { link: 'note' } };

function collector() {
  const parts = [];
  const stdout = new Writable({ write: (part, _, done) => void (parts.push(part), setImmediate(done)) });
  return { stdout, bytes: () => Buffer.concat(parts) };
}

async function piped(options: RestoreOptions) {
  const { stdout, bytes } = collector();
  return { ...(await restore({ ...options, stdout })), output: bytes(), isOpen: stdout.writable };
}

test.for(['set', 'plain'])(
  'the chosen file of the %s layout goes to the stream, unless any of it is bad',
  async (layout) => {
    const set = await makeSet(FILES, { layout, restorer: undefined });
    const result = await piped({ images: set.folder, include: ['big'] });
    expect(result).toMatchObject({
      to: '-',
      files: 1,
      bytes: 500_000,
      problems: [],
      isOpen: true,
      checked: 'contents',
    });
    expect(result.output.equals(FILES['a/big'])).toBe(true);
    expect(await piped({ images: set.folder, include: ['empty'] })).toMatchObject({ files: 1, output: { length: 0 } });

    spoil(set.images[1], 200);
    const damaged = await piped({ images: set.folder, include: ['big'] });
    expect(damaged).toMatchObject({ files: 0, problems: [{ path: 'a/big', kind: 'lost' }], output: { length: 0 } });
  },
);

test('anything but one file is refused', async () => {
  const images = (await makeSet(FILES)).folder;
  await expect(piped({ images, include: ['note'] })).rejects.toThrow(/2 files: a\/note, note\. .*"\.\/a\/note"/);
  await expect(piped({ images, include: ['link'] })).rejects.toThrow(/symlink to note/);
  await expect(piped({ images, include: ['none'] })).rejects.toMatchObject({ code: ErrorCode.NoFilesMatch });
  await expect(piped({ images, include: ['big'], to: 'out' })).rejects.toThrow(/leave out `to`/);
  expect(`${(await piped({ images, include: ['./note'] })).output}`).toBe('two');
});

test('a stream that fails is an error, and one that stalls can be stopped', async () => {
  const images = (await makeSet({ only: 'x' })).folder;
  const failing = new Writable({ write: (_part, _, done) => done(new Error('broken')) });
  await expect(restore({ images, stdout: failing })).rejects.toMatchObject({ code: ErrorCode.CannotWrite });
  const stop = new AbortController();
  const stalled = new Writable({ write: () => stop.abort() });
  const stopped = restore({ images, stdout: stalled, signal: stop.signal });
  await expect(stopped).rejects.toMatchObject({ code: ErrorCode.Aborted });
});

test('a file too large for memory waits in a temporary one', async () => {
  const data = Buffer.alloc((65 << 20) + 1, 'seven b');
  const file = new PipedFile(new Notes());
  const sink = file.open({ path: 'big', type: 'file', size: data.length, mode: 0, mtime: 0 });
  sink.write(data, 0);
  sink.finish();
  const { stdout, bytes } = collector();
  await file.sendTo(stdout, { checkpoint: async () => {} });
  file.close();
  expect(bytes().equals(data)).toBe(true);
});
