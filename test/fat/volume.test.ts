import { expect, test } from 'vitest';
import { findInconsistency } from '../../src/fat/check.js';
import { BAD } from '../../src/fat/table.js';
import type { Volume } from '../../src/fat/volume.js';
import { diskWith, spec } from '../layouts/shared/harness.js';
import { dice, noise } from '../support/trees.js';

test('a 720K disk has media byte F9 in its boot sector and both FATs, and 713 clusters', () => {
  const { image, table, freeBytes } = diskWith({}, 720);
  expect([image[21], ...table.copies.map((copy) => copy[0]), freeBytes / 1024]).toEqual([0xf9, 0xf9, 0xf9, 713]);
});

test('a file goes around used and bad clusters', () => {
  const volume = diskWith({ A: noise(1024), B: noise(1024) });
  volume.remove(volume.find('A')!);
  volume.table.set(5, BAD);
  const entry = volume.addFile(spec('C'), noise(3000, 1));
  expect(volume.clustersOf(entry)).toEqual([2, 4, 6]);
  expect(volume.read(entry)).toEqual(noise(3000, 1));
});

test('a file or entry without room is refused, and leaves the disk consistent', () => {
  const volume = diskWith({}, 1680);
  expect(() => volume.addFile(spec('BIG'), noise(volume.freeBytes + 1))).toThrow(expect.objectContaining({ code: 5 }));
  for (let at = 0; at < 15; at++) volume.addFile(spec(`F${at}`), noise(1));
  expect(() => volume.addFile(spec('MORE'), noise(1))).toThrow('root directory');
  expect(findInconsistency(volume)).toBeUndefined();
});

test('leftovers after the end of a directory do not come to life', () => {
  const volume = diskWith({ A: 'a', B: 'b', C: 'c' });
  volume.image[volume.find('B')!.slots[0]] = 0;
  volume.addFile(spec('D'), noise(1));
  expect(volume.list().map((entry) => entry.name)).toEqual(['A', 'D']);
});

test('erasing keeps the label and the marks on bad clusters', () => {
  const volume = diskWith({ A: noise(5000) });
  volume.table.set(50, BAD);
  volume.erase();
  expect([volume.list(), volume.label, volume.freeBytes]).toEqual([[], 'OLD', 353 * 1024]);
});

test.for<[string, (volume: Volume) => unknown]>([
  ['FATs differ', (volume) => volume.image[1536 + 30]++],
  ['looping chain', (volume) => volume.table.set(3, 2)],
  ['shares clusters', (volume) => volume.table.set(4, 3)],
  ['wrong size', (volume) => volume.table.set(2, 0xfff)],
  ['in use by no file', (volume) => volume.table.set(40, 0xfff)],
])('a check finds: %s', ([finding, spoil]) => {
  const volume = diskWith({ A: noise(2000), B: noise(2000) });
  spoil(volume);
  expect(findInconsistency(volume)).toContain(finding);
});

test('random adding and removing keeps every file', () => {
  const roll = dice('churn');
  const volume = diskWith();
  const folder = volume.addFolder(spec('D'));
  const kept = new Map<string, Buffer>();
  for (let step = 0; step < 600; step++) {
    const data = noise(roll(12_000), step);
    if (data.length + 2048 < volume.freeBytes && roll(4) > 0) {
      kept.set(
        volume.addFile({ ...spec(`F${step}`), longName: `${step}`.padEnd(roll(60), 'n') }, data, folder).name,
        data,
      );
    } else if (kept.size > 0) {
      const entry = volume.list(folder)[roll(kept.size)];
      volume.remove(entry);
      kept.delete(entry.name);
    }
  }
  expect(volume.list(folder).filter((entry) => kept.get(entry.name)?.equals(volume.read(entry)))).toHaveLength(
    kept.size,
  );
  expect(findInconsistency(volume)).toBeUndefined();
});
