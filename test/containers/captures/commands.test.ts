import * as fs from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { add, remove, rescue } from '../../../src/index.js';
import { examineImage } from '../../../src/media/images/examine.js';
import { diskWith } from '../../layouts/shared/harness.js';
import { expectWhole, makeSet } from '../../support/sets.js';
import { mustRun, needs, outsideFile } from '../../support/tools.js';
import { noise, scratch, writeTree } from '../../support/trees.js';
import { FILES, rawImage, restored, saved } from '../samples.js';
import { hfe, scp, streams, tracksOf } from './files.js';
import { examineStreams } from './harness.js';

/** As far as the files go. */
const TRACKS = tracksOf(rawImage().subarray(0, 16 * 4608));
const STREAMS = streams(TRACKS);

describe('KryoFlux streams', () => {
  test('are one disk, given as their folder, the folder above, one of them or all', async () => {
    const top = writeTree(scratch(), { ...streams(TRACKS, 'letters/track'), 'letters/log.txt': 'log' });
    const paths = Object.keys(STREAMS).map((name) => join(top, 'letters', name));
    for (const images of [top, join(top, 'letters'), paths[5], paths]) {
      const { files, lost, warnings } = await restored(images);
      expect([Object.keys(files), files.C.equals(FILES.C), lost]).toEqual([['A', 'B', 'C'], true, []]);
      expect(warnings).toEqual([expect.stringContaining('576 of its sectors')]);
    }
  });

  test('may be gzipped, and one that is missing or empty costs only its track', async () => {
    const files = Object.entries(STREAMS).map(([name, data]) => [`${name}.gz`, gzipSync(data, { level: 1 })] as const);
    const folder = writeTree(scratch(), { ...Object.fromEntries(files), 'track06.0.raw.gz': '' });
    fs.rmSync(join(folder, 'track01.0.raw.gz'));
    const { files: got, lost, warnings } = await restored(folder);
    expect([got.B.equals(FILES.B), lost]).toEqual([true, ['A', 'C']]);
    expect(warnings.join()).toContain('track06.0.raw.gz');
  });

  test('that change while they are read are refused', async () => {
    const folder = writeTree(scratch(), STREAMS);
    const first = join(folder, 'track00.0.raw');
    const [{ kind, error }] = await examineImage(first, { checkpoint: () => fs.promises.appendFile(first, 'x') });
    expect([kind, error?.message]).toEqual(['unreadable', expect.stringContaining('changed while')]);
  });

  test('need their names, and a raw image with such a name is no stream', async () => {
    expect((await examineStreams({ 'one.raw': STREAMS['track00.0.raw'] })).error?.message).toMatch(/only one track/);
    expect(await examineStreams({ 'track50.0.raw': rawImage(), ...STREAMS })).not.toHaveProperty('streams');
  });

  test('are rescued among other disks, and named after their folder or prefix', async (context) => {
    needs(context, 'zip');
    const disk = (prefix: string) =>
      streams(tracksOf(diskWith({ C: noise(999, prefix) }, 360).image.subarray(0, 9216)), prefix);
    const attic = writeTree(scratch(), { ...disk('letters/track'), ...disk('games_'), 'plain.img': rawImage() });
    const inside = writeTree(scratch(), { ...disk('a/track'), ...disk('b/b') });
    mustRun('zip', ['-1qr', join(attic, 'box.zip'), 'a', 'b'], { cwd: inside });
    const to = scratch();
    expect((await rescue({ images: attic, to })).disks).toHaveLength(5);
    const prefixes = { letters: 'letters/track', games: 'games_', 'box/a': 'a/track', 'box/b': 'b/b' };
    for (const [folder, prefix] of Object.entries(prefixes)) {
      expect(fs.readFileSync(join(to, 'files', folder, 'C')).equals(noise(999, prefix))).toBe(true);
    }
  });
});

test('a set may have each disk in another kind of capture', async (context) => {
  needs(context, 'zip');
  const set = await makeSet({ a: noise(400_000) }, { size: 360 });
  const [one, two] = set.images.map((path) => tracksOf(fs.readFileSync(path)));
  const folder = writeTree(scratch(), { '1.scp': scp(one), ...streams(two, '2/track') });
  mustRun('zip', ['-1qm', '1.zip', '1.scp'], { cwd: folder });
  await expectWhole({ ...set, folder });
});

test('a capture is never written to', async () => {
  const files = { 'd.hfe': hfe(TRACKS), 'd.scp': scp(TRACKS), 'track00.0.raw': STREAMS['track00.0.raw'] };
  for (const [name, bytes] of Object.entries(files)) {
    const image = saved(name, bytes);
    await expect(remove({ image, paths: ['A'] })).rejects.toThrow(/not a raw floppy image/);
    await expect(add({ image, sources: [saved('new', noise(9))] })).rejects.toThrow(/not a raw floppy image/);
    expect(fs.readFileSync(image).equals(bytes)).toBe(true);
  }
});

describe('what other programs wrote', () => {
  const unpacked = (context: Parameters<typeof needs>[0], name: string) => {
    needs(context, 'xz');
    const path = saved(`${name}.xz`, fs.readFileSync(outsideFile(context, 'flux', `${name}.xz`)));
    mustRun('xz', ['-d', path]);
    return path.slice(0, -3);
  };

  test.for(['v1.hfe', 'v3.hfe', '360.msa', '360.scp', 'kryoflux.tar'])('%s is its raw twin', async (name, context) => {
    let path = unpacked(context, name);
    if (name.endsWith('.tar')) {
      mustRun('tar', ['xf', name], { cwd: join(path, '..') });
      path = join(path, '../kryoflux/track00.0.raw');
    }
    const { image, unreadable } = (await examineImage(path))[0].load();
    expect([image.equals(fs.readFileSync(unpacked(context, '360.img'))), unreadable]).toEqual([true, []]);
  });

  test('two bad reads make a good disk', async (context) => {
    const reads = ['bad-a.hfe', 'bad-b.hfe'].map((name) => unpacked(context, name));
    expect((await restored(reads[0])).lost).toEqual(['F1.TXT']);
    const { files, lost } = await restored(reads, { salvage: true });
    expect([Object.keys(files).length, lost]).toEqual([6, []]);
  });

  test('a real capture gives every sector', async (context) => {
    const raw = gunzipSync(fs.readFileSync(outsideFile(context, 'containers', 'sector-test.img.gz')));
    for (const path of [
      unpacked(context, 'sector-test.hfe'),
      outsideFile(context, 'flux', 'sector-test-kryoflux.zip'),
    ]) {
      const { image, unreadable } = (await examineImage(path))[0].load();
      expect([image.equals(raw), unreadable]).toEqual([true, []]);
    }
  });
});
