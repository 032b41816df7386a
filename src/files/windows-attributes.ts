// Node can neither read nor set the hidden and system attributes, so this asks the programs that come with Windows.
import type { SpawnSyncOptions, SpawnSyncReturns } from 'node:child_process';
import { lstatSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Notes } from '../common/findings/notes.js';
import { Attribute } from '../fat/directory.js';
import { fold, statOrNothing } from './host.js';

const LETTERS = { h: Attribute.Hidden, s: Attribute.System };
/** Each search starts two programs. With more folders than this side by side, the one above them is searched. */
const MOST_SEPARATE_SEARCHES = 8;

function runSystemProgram(name: string, words: string[], options?: SpawnSyncOptions): SpawnSyncReturns<Buffer> {
  // Loaded only here, since it would add to the start-up of every command.
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const program = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', name);
  const stdio: SpawnSyncOptions['stdio'] = ['ignore', 'pipe', 'ignore'];
  return spawnSync(program, words, { ...options, stdio, windowsHide: true, maxBuffer: Infinity, encoding: 'buffer' });
}

/** By path from `folder`: the attributes of what is in it and has any, at every depth if `isDeep`. */
function readAttributes(folder: string, isDeep: boolean, notes: Notes): Map<string, number> {
  const found = new Map<string, number>();
  const top = join(resolve(folder), '\\');
  // As a variable the path cannot be taken for a command, whatever is in it. DIRCMD would add switches of its own.
  const env = { ...process.env, BACKRITE_FOLDER: top, DIRCMD: '' };
  for (const [letter, attribute] of Object.entries(LETTERS)) {
    const command = `dir /a:${letter} /b${isDeep ? ' /s' : ''} "%BACKRITE_FOLDER%*"`;
    const words = ['/d', '/u', '/v:off', '/c', command];
    const { stdout, error } = runSystemProgram('cmd.exe', words, { env, windowsVerbatimArguments: true });
    if (error) {
      notes.warn('attributes-not-read');
      break;
    }
    for (const line of stdout.toString('utf16le').split(/\r?\n/)) {
      const path = (isDeep ? line.slice(top.length) : line).replaceAll('\\', '/');
      if (path !== '') found.set(path, attribute | (found.get(path) ?? 0));
    }
  }
  return found;
}

export const keyFor = (location: string): string => fold(resolve(location));

/** By `keyFor`: the attributes of these files and folders, and of all that is in them. */
export function attributesAround(locations: string[], notes: Notes): Map<string, number> {
  const found = new Map<string, number>();
  const read = (folder: string, isDeep: boolean): void => {
    for (const [path, attributes] of readAttributes(folder, isDeep, notes))
      found.set(keyFor(join(folder, path)), attributes);
  };
  const folders = locations.filter((location) => statOrNothing(location, lstatSync)?.isDirectory());
  for (const parent of new Set(locations.map((location) => dirname(location)))) {
    const inParent = folders.filter((folder) => dirname(folder) === parent && folder !== parent);
    const isOneSearch = inParent.length > MOST_SEPARATE_SEARCHES || locations.includes(parent);
    read(parent, isOneSearch);
    if (!isOneSearch) for (const folder of inParent) read(folder, true);
  }
  return found;
}

export function setAttributes(files: { location: string; attributes: number }[], notes: Notes): void {
  for (const { location, attributes } of files) {
    const switches = Object.entries(LETTERS).flatMap(([letter, bit]) => (attributes & bit ? `+${letter}` : []));
    // Wine's attrib obeys only the last switch. That of Windows needs both at once for a file that is hidden already.
    if (switches.length > 1) runSystemProgram('attrib.exe', [switches[0], resolve(location)]);
    // It prints something only if it fails, and may exit with 0 even then.
    const { status, stdout } = runSystemProgram('attrib.exe', [...switches, resolve(location)]);
    if (status !== 0 || stdout.length > 0) notes.warn('attributes-not-set');
  }
}
