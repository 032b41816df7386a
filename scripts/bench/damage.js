// How many files each tool gives back from damaged disks.
import { cpSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { readTree } from '../support/tree.js';
import { DATA_START, dataDisks, SECTOR, sum } from './disks.js';
import { emptyFolder, setOf } from './measure.js';
import { grouped, heading, paragraph, table, target } from './report.js';
import { shell } from './shell.js';
import { ARCHIVERS, backrite, canRun, DISK_BYTES, GZIP_PIPELINE } from './tools.js';

const OURS = backrite();
const PROTECTED = backrite('--parity', '1');
const TIGHT = backrite('--compress', 'xz');
const FEWEST_DISKS = 3;
const MIDDLE = Math.floor(DISK_BYTES / SECTOR / 2) * SECTOR;
/** Some archivers wait for ever for a volume that is missing. */
const PATIENCE_SECONDS = 30;

function spoilSector(path, tool) {
  const start = MIDDLE + (tool.writesImages ? DATA_START : 0);
  writeFileSync(path, readFileSync(path).fill(0, start, start + SECTOR));
}

function loseDisk(path, tool) {
  if (tool.takesBlankVolumes) writeFileSync(path, Buffer.alloc(statSync(path).size));
  else rmSync(path);
}

function meanOf(outcomes) {
  const mean = (field) => sum(outcomes.map((outcome) => outcome[field])) / outcomes.length;
  return { intact: Math.round(mean('intact')), wrong: Math.round(10 * mean('wrong')) / 10 };
}

const ROWS = {
  'one bad sector on disk 2': ({ spoiled }) => spoiled[1],
  'disk 2 lost': ({ lost }) => lost[1],
  'last disk lost': ({ lost }) => lost.at(-1),
  'one bad sector, mean over the full disks': ({ spoiled }) => meanOf(spoiled),
  'one disk lost, mean over all disks': ({ lost }) => meanOf(lost),
};

function countFiles(corpus, folder) {
  const underRealNames = [...readTree(folder)].filter(([path, { isFile }]) => isFile && corpus.tree.get(path)?.isFile);
  const intact = underRealNames.filter(([path, { contents }]) => contents === corpus.tree.get(path).contents).length;
  return { intact, wrong: underRealNames.length - intact };
}

async function bestRescue(tool, corpus, harm, disk) {
  const SET = emptyFolder('damaged');
  cpSync(await setOf(tool, corpus), SET, { recursive: true });
  harm(dataDisks(SET)[disk], tool);
  const outcomes = [];
  for (const script of tool.isOurs ? [`${tool.restore} --salvage`] : [tool.restore, ...(tool.rescues ?? [])]) {
    const folders = { SET, OUT: emptyFolder('restored'), SPARE: emptyFolder('spare') };
    await shell(script, folders, { mayFail: true, limit: PATIENCE_SECONDS });
    outcomes.push(countFiles(corpus, folders.OUT));
  }
  return outcomes.sort((a, b) => b.intact - a.intact || a.wrong - b.wrong)[0];
}

/** The outcomes by disk, or nothing if the set has no disk 2 before its last. */
async function outcomesOf(tool, corpus) {
  const disks = dataDisks(await setOf(tool, corpus)).length;
  if (disks < FEWEST_DISKS) return undefined;
  const outcomes = { spoiled: [], lost: [] };
  for (let disk = 0; disk < disks; disk++) {
    if (disk < disks - 1) outcomes.spoiled.push(await bestRescue(tool, corpus, spoilSector, disk));
    outcomes.lost.push(await bestRescue(tool, corpus, loseDisk, disk));
  }
  return outcomes;
}

function cell(outcome) {
  if (!outcome) return 'too few disks';
  return grouped(outcome.intact) + (outcome.wrong > 0 ? ` (${grouped(outcome.wrong)} wrong)` : '');
}

export async function damage({ corpora: [corpus] }) {
  heading('Damage');
  paragraph(
    `Of ${grouped(corpus.files)} files, those that came back intact, and the wrong ones left under their real names.`,
    'The bad sector is zeroed, in the middle of the disk. backrite runs `restore --salvage`.',
    'zip and arj are given the better of two tries: their usual restore, and then `zip -FF` on the joined volumes',
    'or `arj -jr` on one volume at a time. 7zz is given a blank volume in the place of a lost one.',
    'What lies on disk 2 differs from tool to tool (it may be all one large file), so the means compare best.',
  );
  const tools = [OURS, PROTECTED, TIGHT, GZIP_PIPELINE, ...ARCHIVERS].filter(canRun);
  const columns = [];
  for (const tool of tools) columns.push(await outcomesOf(tool, corpus));
  table(
    ['damage', ...tools.map(({ name }) => name)],
    Object.entries(ROWS).map(([name, pick]) => [name, ...columns.map((column) => cell(column && pick(column)))]),
  );
  if (!columns[0]) return;
  const [plain, guarded, tight] = columns.slice(0, 3).map((column) => Object.values(column ?? {}).flat());
  const wrong = Math.max(...[...plain, ...guarded, ...tight].map((outcome) => outcome.wrong));
  const lost = Math.max(...guarded.map(({ intact }) => corpus.files - intact));
  target('wrong files under their real names', 'none', grouped(wrong), wrong === 0);
  target('files lost with --parity 1', 'none', grouped(lost), lost === 0);
}
