// What the figures were measured on.
import { availableParallelism, cpus, loadavg, release, totalmem, type } from 'node:os';
import { readJson, ROOT } from '../support/project.js';
import { isOnPath, shell } from './shell.js';

/** Each program, and the arguments that make it print its version. */
const VERSION_ARGUMENTS = {
  tar: '--version',
  gzip: '--version',
  pigz: '--version',
  mtools: '--version',
  zip: '-h',
  arj: '',
  '7zz': '',
  par2: '--version',
  dosbox: '-version',
};

async function versionOf(program) {
  const { output } = await shell(`${program} ${VERSION_ARGUMENTS[program]}`, {}, { mayFail: true, limit: 10 });
  return `${program} ${/\d+\.\d+[\d.-]*\d|\d+\.\d/.exec(output)?.[0] ?? '(version unknown)'}`;
}

export async function describeMachine() {
  const versions = await Promise.all(Object.keys(VERSION_ARGUMENTS).filter(isOnPath).map(versionOf));
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return [
    `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory}, ${type()} ${release()} on ${process.arch}.`,
    `Load average at the start: ${loadavg()[0].toFixed(2)}.`,
    `backrite ${readJson(ROOT, 'package.json').version}, Node ${process.versions.node}, ${versions.join(', ')}.`,
  ];
}
