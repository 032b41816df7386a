import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { selectionOf } from '../../src/engine/options.js';
import { scratch, writeTree } from '../support/trees.js';

const FILES = [
  'FILE01.DBF',
  'FILEZZ.TXT',
  'FILEIT',
  'file1.c',
  'FILE123.TXT',
  '.profile',
  'a.b.c',
  'x[1].txt',
  'Café.doc',
].concat(['docs/readme', 'docs/a.TXT', 'docs/old/b.txt', 'src/docs/c.c']);
const chosenBy = (options: object, base?: string) => {
  const selection = selectionOf(options, base);
  return FILES.filter((path) => selection.has({ path, type: 'file' }));
};

test.for([
  ['*.*', FILES],
  ['*', FILES],
  ['FILE??.*', ['FILE01.DBF', 'FILEZZ.TXT', 'FILEIT', 'file1.c']],
  ['*.', ['FILEIT', '.profile', 'docs/readme']],
  ['readme.', ['docs/readme']],
  ['*.txt', ['FILEZZ.TXT', 'FILE123.TXT', 'x[1].txt', 'docs/a.TXT', 'docs/old/b.txt']],
  ['*.?', ['FILEIT', 'file1.c', '.profile', 'a.b.c', 'docs/readme', 'src/docs/c.c']],
  ['x[1].*', ['x[1].txt']],
  ['CAFE\u0301.DOC', ['Café.doc']],
  ['docs', ['docs/readme', 'docs/a.TXT', 'docs/old/b.txt', 'src/docs/c.c']],
  ['\\DOCS\\', ['docs/readme', 'docs/a.TXT', 'docs/old/b.txt']],
  ['DOCS\\*.*', ['docs/readme', 'docs/a.TXT']],
  ['docs/*.', ['docs/readme']],
  ['docs/**', ['docs/readme', 'docs/a.TXT', 'docs/old/b.txt']],
  ['docs/**/*.txt', ['docs/a.TXT', 'docs/old/b.txt']],
  ['**/*.c', ['file1.c', 'a.b.c', 'src/docs/c.c']],
  ['./*.c', ['file1.c', 'a.b.c']],
  ['{docs,src}/*/*.{c,txt}', ['docs/old/b.txt', 'src/docs/c.c']],
  [`${'*a'.repeat(40)}b`, []],
])('the mask %s', ([mask, paths]) => {
  expect(chosenBy({ include: [mask] })).toEqual(paths);
});

test('an exclude wins, and takes a folder with its contents unless it is about extensions', () => {
  expect(chosenBy({ include: ['*.txt'], exclude: ['file*', 'ol?'] })).toEqual(['x[1].txt', 'docs/a.TXT']);
  expect(chosenBy({ include: ['/docs'], exclude: ['*.'] })).toEqual(['docs/a.TXT', 'docs/old/b.txt']);
});

describe('a list file', () => {
  const CLEAN = 'Café.doc\ndocs/a.TXT\ndocs/old\n*.dbf\n';
  const listFile = (bytes: Buffer | string) => join(writeTree(scratch(), { list: bytes }), 'list');

  test.for([
    ['as it is', CLEAN],
    ['with a BOM and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['in UTF-16 without a BOM', Buffer.from(CLEAN, 'utf16le')],
    ['in big-endian UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()],
    ['from DOS', Buffer.from('CAF\x90.DOC\r\nC:\\DOCS\\A.TXT\r\n\\DOCS\\OLD\\\r\n*.DBF\r\n\x1aFILEIT', 'latin1')],
    ['with quotes and blank lines', '\n  "Café.doc" \n\n\'./docs/a.TXT\'\n\t\ndocs/old/\r*.dbf'],
    ['with absolute paths', '/base/Café.doc\n/base/docs/a.TXT\n/base/docs/old\n*.dbf'],
  ])('%s chooses the same files', ([, bytes]) => {
    expect(chosenBy({ filesFrom: listFile(bytes) }, '/base')).toEqual([
      'FILE01.DBF',
      'Café.doc',
      'docs/a.TXT',
      'docs/old/b.txt',
    ]);
  });

  test('names the lines that match nothing', () => {
    const selection = selectionOf({ filesFrom: listFile('fileit\nreadme\n*.none') });
    const said = [];
    selection.choose(FILES.map((path) => ({ path, type: 'file' })));
    selection.reportUnmet({ warn: (message) => said.push(message), problem: ({ path }) => said.push(path) });
    expect(said).toEqual(['readme', 'Nothing matches *.none.']);
  });
});
