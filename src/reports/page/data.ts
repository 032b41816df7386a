// The catalogue as the page's script reads it: JSON in elements that are never run.
import { byteSize, localTime, printable } from '../../common/display.js';
import { totalSize } from '../../common/entry.js';
import { childOf, pathToBytes } from '../../common/paths.js';
import { ranges } from '../../common/words.js';
import { batchesOf } from '../batches.js';
import type { Catalogue, SurveyFile } from '../rows.js';
import { topicsOf, warningsOf } from './attention.js';
import { DISK_TONES, FILE_STATES } from './states.js';

/** By its bytes, so that a name that is not UTF-8 is found too. */
function linkTo(path: string): string {
  const escaped = (byte: number): string => `%${byte.toString(16).padStart(2, '0')}`;
  return path.replace(/[^\w./~-]+/gu, (text) => [...pathToBytes(text)].map(escaped).join(''));
}

/** Without a "<", no text can end the element. */
function* block(name: string, rows: unknown[]): Generator<string> {
  const shown = (_: string, value: unknown): unknown => (typeof value === 'string' ? printable(value) : value);
  const json = JSON.stringify(rows, shown).replaceAll('<', '\\u003c');
  yield `<script type="application/json" data-rows="${name}">${json}</script>\n`;
}

function diskRow(disk: Catalogue['disks'][number]): object {
  return {
    ...disk,
    tone: DISK_TONES[disk.state],
    badSectors: disk.badSectors.length,
    badList: ranges(disk.badSectors),
  };
}

/** An array, as names for the fields would make the page half as large again. `readFiles` in the script names them. */
function fileRow(file: SurveyFile): unknown[] {
  const time = file.mtime === null ? '' : localTime(file.mtime);
  const link = file.savedAs === null ? null : linkTo(file.savedAs);
  const { images, size, attributes, sha256, state, note, origin } = file;
  return [childOf(file.folder, file.path), images, size, time, attributes, sha256, state, note, link, origin];
}

export function* dataOf(catalogue: Catalogue): Generator<string> {
  const { disks, files } = catalogue;
  const size = byteSize(totalSize(files.filter(({ state }) => state !== 'lost' && state !== 'gone')));
  const { guessed, gone, ...ofLiveFiles } = FILE_STATES;
  const ofDeletedFiles = files.some(({ origin }) => origin === 'deleted') && { guessed, gone };
  yield* block('summary', [{ size, states: { ...ofLiveFiles, ...ofDeletedFiles } }]);
  yield* block('topics', topicsOf(catalogue));
  yield* block('warnings', warningsOf(catalogue));
  for (const batch of batchesOf(disks)) yield* block('disks', batch.map(diskRow));
  for (const batch of batchesOf(files)) yield* block('files', batch.map(fileRow));
}
