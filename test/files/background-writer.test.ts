import { once } from 'node:events';
import * as fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Notes } from '../../src/common/findings/notes.js';
import { SafeWriter } from '../../src/files/safe-writer.js';
import { scratch, snapshot } from '../support/trees.js';

const threads = process.getBuiltinModule('node:worker_threads');
const { Worker } = threads;

/** Gives the list of the threads that are started from now on. Each runs `prelude` first. */
function watchThreads(prelude = '') {
  const started = [];
  threads.Worker = class extends Worker {
    constructor(script, options) {
      super(`${prelude};${script}`, options);
      started.push(this);
    }
  };
  onTestFinished(() => void (threads.Worker = Worker));
  return started;
}

/** A restore into the new folder `new`. */
function newWriter(totalFiles: number) {
  const to = scratch();
  const notes = new Notes();
  const writer = new SafeWriter(to, { overwrite: 'never', hidesNewFolders: true, notes, totalFiles: () => totalFiles });
  const open = (name: string, size: number) =>
    writer.open({ path: `new/${name}`, type: 'file', size, mode: 0o662, mtime: 1e9 });
  const add = (name: string, text: string) => {
    const file = open(name, text.length);
    file?.write(Buffer.from(text), 0);
    file?.finish();
  };
  const said = () => notes.findings.map(({ code, subject }) => `${code} ${subject}`);
  return { to, folder: join(to, 'new'), writer, said, open, add };
}

/** The same, with its second thread at work: that has made the file `filler1` at least. */
async function busyWriter() {
  const restore = newWriter(100_000);
  const fillers = 50;
  for (let at = 0; at < fillers; at++) restore.add(`filler${at}`, 'filler');
  const hasBegun = () => fs.readdirSync(restore.to, { recursive: true }).some((path) => path.endsWith('/filler1'));
  await vi.waitUntil(hasBegun, { timeout: 60_000, interval: 5 });
  return { ...restore, fillers };
}

/** Makes the thread do `fault` just after a call of `name`, on its first file. The wait for it is cut short. */
async function writerWithFault(name: string, fault: string) {
  const started = watchThreads(`
    const fs = require('node:fs'), real = fs.${name};
    fs.${name} = (...given) => {
      real(...given);
      require('node:worker_threads').parentPort.postMessage('now');
      ${fault};
    }`);
  const { wait } = Atomics;
  const waits = vi.spyOn(Atomics, 'wait');
  waits.mockImplementation((array, index, value, ms = Infinity) => {
    expect(ms).toBeLessThan(Infinity);
    return wait(array, index, value, ms / 200);
  });
  onTestFinished(() => waits.mockRestore());
  const restore = newWriter(100_000);
  for (let at = 0; at < 200; at++) restore.add(`${at}`, `text ${at}`);
  await once(started[0], 'message');
  return restore;
}

function expectAllWritten({ folder, writer, said }) {
  writer.close();
  const numbers = [...Array(200).keys()];
  expect([said(), writer.counts.files]).toEqual([[], 200]);
  expect(numbers.filter((at) => fs.readFileSync(join(folder, `${at}`), 'utf8') !== `text ${at}`)).toEqual([]);
}

const DIES = 'process.exit(1)';
const STALLS = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)';

describe.skipIf(availableParallelism() < 2 || process.platform !== 'linux')('with a second thread', () => {
  test('every file gets its contents, mode and time, and none is seen before the end', async () => {
    const { folder, writer, said, add, fillers } = await busyWriter();
    const texts = Array.from({ length: 300 }, (_, at) => `${at}`.repeat(at % 7 ? at : at * 100));
    texts.forEach((text, at) => add(`${at}`, text));
    expect(fs.readdirSync(folder)).toEqual([]);
    writer.close();
    expect([said(), writer.counts.files]).toEqual([[], fillers + 300]);
    expect(texts.map((_, at) => fs.readFileSync(join(folder, `${at}`), 'utf8'))).toEqual(texts);
    expect(Object.values(snapshot(folder)).filter((line) => !line.endsWith(' 662 1000000000'))).toEqual([]);
  });

  test('a damaged file is never written, and one that cannot be written is reported', async () => {
    const { folder, writer, said, open, add, fillers } = await busyWriter();
    const damaged = open('damaged', 6)!;
    damaged.write(Buffer.from('dam'), 0);
    damaged.fail('its disk is missing');
    add('filler0', 'another file');
    add('last', 'whole');
    writer.close();
    expect([said(), writer.counts.files]).toEqual([['file-lost new/damaged', 'file-kept new/filler0'], fillers + 1]);
    expect(fs.existsSync(join(folder, 'damaged'))).toBe(false);
    expect(['filler0', 'last'].map((name) => fs.readFileSync(join(folder, name), 'utf8'))).toEqual(['filler', 'whole']);
  });

  test('a restore that is stopped keeps the whole files, and not the one under way', async () => {
    const { folder, writer, open, add } = await busyWriter();
    add('whole', 'whole');
    open('half', 8)!.write(Buffer.from('half'), 0);
    writer.close(false);
    expect(fs.readdirSync(folder).filter((name) => !name.startsWith('filler'))).toEqual(['whole']);
  });

  test.for([
    [2000, 10, 0],
    [20_000, 10, 1],
    [0, 3010, 1],
  ])('of %i files announced, %i start %i threads', ([total, files, expected]) => {
    const started = watchThreads();
    const { writer, add } = newWriter(total);
    for (let at = 0; at < files; at++) add(`${at}`, '');
    writer.close();
    expect([started.length, writer.counts.files]).toEqual([expected, files]);
  });

  test.for([DIES, STALLS])('a thread that never begins is not waited for: %s', (fault) => {
    watchThreads(fault);
    const restore = newWriter(100_000);
    for (let at = 0; at < 200; at++) restore.add(`${at}`, `text ${at}`);
    expectAllWritten(restore);
  });

  test.for([DIES, STALLS, 'throw new Error()'])('a file that it leaves unfinished is done again: %s', async (fault) => {
    expectAllWritten(await writerWithFault('writeSync', `fs.ftruncateSync(given[0], 2); ${fault}`));
  });

  test.for([DIES, STALLS])('if it may be making a file, the restore fails and shows none: %s', async (fault) => {
    const { writer, folder } = await writerWithFault('openSync', fault);
    expect(() => writer.flush()).toThrow('Cannot write or remove');
    expect(() => writer.close(false)).toThrow('Cannot write or remove');
    expect(fs.readdirSync(folder)).toEqual([]);
  });
});
