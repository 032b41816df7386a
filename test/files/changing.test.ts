// Files that change between the scan and the end of their reading. Small ones are read in one step, large ones in parts.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { backup, Status } from '../../src/index.js';
import { restoreTo } from '../support/sets.js';
import { noise, scratch, writeTree } from '../support/trees.js';

const hooks = vi.hoisted(() => ({ afterRead: undefined }));

vi.mock('node:fs', async (original) => {
  const real = await original<typeof fs>();
  const readSync = (...given) => {
    const length = real.readSync(...given);
    hooks.afterRead?.();
    return length;
  };
  return { ...real, readSync };
});
afterEach(() => {
  hooks.afterRead = undefined;
});

/** The next file of this backup lies where a first try at `file` left its bytes. */
async function backUpWhile(size: number, onStart: (path: string) => void) {
  const from = writeTree(scratch(), { file: noise(size, 'old'), next: 'next' });
  const [path, to, started] = [join(from, 'file'), scratch(), []];
  fs.utimesSync(path, 1e9, 1e9);
  const onStatus = ({ status, name }) => {
    if (status !== Status.BackingUp) return;
    started.push(name);
    if (name === 'file') onStart(path);
    else hooks.afterRead = undefined;
  };
  const result = await backup({ from, to, onStatus, compress: 'none', restorer: false });
  expect(started).toEqual(['file', 'next']);
  const restored = (await restoreTo(to)).to;
  expect(fs.readFileSync(join(restored, 'next'), 'utf8')).toBe('next');
  const stored = fs.existsSync(join(restored, 'file')) ? fs.readFileSync(join(restored, 'file')) : undefined;
  return { ...result, stored, image: fs.readFileSync(join(to, 'disk001.img')) };
}

describe.for([5000, 300_000])('a file of %i bytes', (size) => {
  test.for([-3000, 0, 3000])(
    'that is rewritten %i bytes longer after the scan is stored as it is now',
    async (more) => {
      const contents = noise(size + more, 'new');
      const { problems, warnings, stored } = await backUpWhile(size, (path) => fs.writeFileSync(path, contents));
      expect(problems).toEqual([]);
      expect(warnings).toEqual(more === 0 ? [] : [expect.stringMatching(/file changed size/)]);
      expect(stored.equals(contents)).toBe(true);
    },
  );

  test('that changes within the same second at every read is named', async () => {
    let changes = 0;
    const { problems } = await backUpWhile(size, (path) => {
      hooks.afterRead = () => fs.utimesSync(path, 1e9, 1e9 + ++changes / 100);
    });
    expect(problems).toEqual([{ path: 'file', kind: 'changed', reason: 'it changed while it was read' }]);
  });

  test('that cannot be read is skipped, and none of it gets onto the disk', async () => {
    const { problems, stored, image } = await backUpWhile(size, () => {
      hooks.afterRead = () => {
        throw Object.assign(new Error('EIO'), { code: 'EIO' });
      };
    });
    expect(problems).toMatchObject([{ path: 'file', kind: 'skipped' }]);
    expect(stored).toBeUndefined();
    expect(image.includes(noise(size, 'old').subarray(600, 632))).toBe(false);
  });

  test.runIf(process.platform !== 'win32').for([
    ['nothing', () => {}],
    ['a folder', (path) => fs.mkdirSync(path)],
    ['a symlink', (path) => fs.symlinkSync('next', path)],
    ['a FIFO', (path) => execFileSync('mkfifo', [path])],
  ])('whose place %s has taken is skipped', async ([, make]) => {
    const { problems, stored } = await backUpWhile(size, (path) => {
      fs.rmSync(path);
      make(path);
    });
    expect(problems).toMatchObject([{ path: 'file', kind: 'skipped' }]);
    expect(stored).toBeUndefined();
  });
});

test('what was read of a small file that then vanished is not left in the padding of the next', async () => {
  const { problems, image } = await backUpWhile(5000, (path) => {
    hooks.afterRead = () => {
      fs.appendFileSync(path, 'more');
      fs.rmSync(path);
    };
  });
  expect(problems).toMatchObject([{ path: 'file', reason: 'it vanished before it was read' }]);
  expect(image.includes(noise(5000, 'old').subarray(100, 132))).toBe(false);
});
