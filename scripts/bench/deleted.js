// How often a guess at a deleted file is right, beside Sleuth Kit's: on disks with a known history, and on real ones.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isInstalled } from '../support/debian.js';
import { ROOT } from '../support/project.js';
import { emptyFolder } from './measure.js';
import { pcjsImages } from './pcjs.js';
import { grouped, heading, paragraph, table } from './report.js';

const DISKS = 20;
const STEPS = 30;
const FOLDERS = ['A', 'B', 'C'];
const LARGEST_FILE = 20_000;
const DAY = 86_400;
const FIRST_DAY = 7305;
/** How each history picks the day of a file, and how often it deletes one before its end. */
const HISTORIES = {
  'nothing written after a deletion': { deletes: 0, dayOf: (step) => step },
  'writes and deletions mixed': { deletes: 0.4, dayOf: (step) => step },
  'the same, with copies that keep any old time': { deletes: 0.4, dayOf: (_, random) => Math.floor(random() * 999) },
};

const bytesFor = (seed, outputLength) => createHash('shake256', { outputLength }).update(seed).digest();

/** Gives the contents of each deleted file by its name, less the first letter. */
function liveThrough({ deletes, dayOf }, seed, folder, image) {
  let draws = 0;
  const random = () => bytesFor(`${seed} ${draws++}`, 4).readUInt32LE() / 2 ** 32;
  const pick = (list) => Math.floor(random() * list.length);
  const mtools = (tool, ...args) => execFileSync(tool, ['-i', image, ...args]);
  mtools('mformat', '-C', '-f', '720', '::');
  mtools('mmd', ...FOLDERS.map((name) => `::${name}`));
  const [live, deleted] = [[], new Map()];
  const deleteOne = () => {
    const [{ name, path, data }] = live.splice(pick(live), 1);
    mtools('mdel', path);
    deleted.set(name.slice(1), data);
  };
  for (let step = 0; step < STEPS; step++) {
    if (live.length > 0 && random() < deletes) {
      deleteOne();
      continue;
    }
    const name = `F${step}.DAT`;
    const [source, path] = [join(folder, name), `::${FOLDERS[pick(FOLDERS)]}/${name}`];
    const data = bytesFor(`${seed} ${name}`, 1 + Math.floor(random() * LARGEST_FILE));
    const time = (FIRST_DAY + dayOf(step, random)) * DAY;
    writeFileSync(source, data);
    utimesSync(source, time, time);
    mtools('mcopy', '-m', source, path);
    live.push({ name, path, data });
  }
  for (let left = Math.ceil(live.length / 2); left > 0; left--) deleteOne();
  return deleted;
}

const keyOf = (path) => path.split('/').at(-1).slice(1).toUpperCase();

function bySleuthKit(image) {
  const listing = spawnSync('fls', ['-f', 'fat12', '-rdpF', image], { encoding: 'latin1', timeout: 20_000 }).stdout;
  return [...listing.matchAll(/^\S+ \* (\d+)\S*:\t(?!\$Orphan)(.*)$/gm)].map(([, inode, path]) => ({
    path,
    data: spawnSync('icat', ['-f', 'fat12', '-r', image, inode], { maxBuffer: 1 << 24, timeout: 20_000 }).stdout,
  }));
}

async function byBackrite({ restore }, images) {
  return (await restore({ images, deleted: true, inMemory: true, salvage: true })).deletedFiles;
}

async function onKnownDisks(library) {
  const folder = emptyFolder('deleted');
  const rows = [];
  for (const [title, history] of Object.entries(HISTORIES)) {
    const verdicts = { backrite: [], 'Sleuth Kit': [] };
    for (let disk = 0; disk < DISKS; disk++) {
      const image = join(folder, `${rows.length}-${disk}.img`);
      const truth = liveThrough(history, `${title} ${disk}`, folder, image);
      const judged = ({ path, data }) =>
        !data?.length ? 'none' : truth.get(keyOf(path))?.equals(data) ? 'right' : 'wrong';
      verdicts.backrite.push(...(await byBackrite(library, image)).map(judged));
      verdicts['Sleuth Kit'].push(...bySleuthKit(image).map(judged));
    }
    for (const [tool, all] of Object.entries(verdicts)) {
      const share = (verdict) => `${((100 * all.filter((each) => each === verdict).length) / all.length).toFixed(1)}%`;
      rows.push([title, tool, all.length, ...['right', 'wrong', 'none'].map(share)]);
    }
  }
  table(['history', 'tool', 'entries', 'right', 'wrong', 'not given'], rows);
}

async function onRealDisks(library, images) {
  const { files } = await library.survey({ images, deleted: true });
  const deleted = files.filter(({ origin }) => origin === 'deleted');
  const guesses = deleted.filter(({ state }) => state === 'guessed');
  const disks = new Set(guesses.map((file) => file.images[0]));
  const hashOf = ({ data }) => createHash('sha256').update(data).digest('hex');
  let same = 0;
  for (const image of disks) {
    const theirs = new Set(bySleuthKit(image).map(hashOf));
    same += guesses.filter((file) => file.images[0] === image && theirs.has(file.sha256)).length;
  }
  paragraph(
    `${grouped(images.length)} PCjs disks have ${grouped(deleted.length)} deleted files.`,
    `${guesses.length} of them, on ${disks.size} disks, are guessed. Sleuth Kit gives the same bytes for ${same}.`,
  );
}

export async function deleted({ images = pcjsImages() }) {
  heading('Deleted files');
  if (!['fls', 'mcopy'].every(isInstalled)) return paragraph('Not measured: this takes Sleuth Kit and mtools.');
  const library = await import(pathToFileURL(join(ROOT, 'dist/index.js')));
  await onKnownDisks(library);
  if (images.length > 0) await onRealDisks(library, images);
}
