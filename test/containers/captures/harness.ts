import { join } from 'node:path';
import { examineImage } from '../../../src/media/images/examine.js';
import { scratch, writeTree } from '../../support/trees.js';

export async function examineStreams(files: Record<string, Buffer>) {
  const [input] = await examineImage(join(writeTree(scratch(), files), Object.keys(files)[0]));
  return input;
}
