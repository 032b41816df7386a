import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readSelection } from '../../src/engine/options.js';
import { Sources } from '../../src/files/sources.js';
import { Notes } from '../../src/common/findings/notes.js';
import { backup } from '../../src/index.js';
import { asUser } from './as-user.js';
import { backedUp } from './backed-up.js';
import { LAUNCHER, mustRun } from '../support/tools.js';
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
const chosenBy = async (options: object, paths = FILES) => {
  const selection = await readSelection(options, new Sources('/base', [], new Notes()));
  return selection.choose(paths.map((path) => ({ path, type: 'file' }))).map(({ path }) => path);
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
  ['*.{c,dbf}', ['FILE01.DBF', 'file1.c', 'a.b.c', 'src/docs/c.c']],
  ['{old,*.c}', ['file1.c', 'a.b.c', 'docs/old/b.txt', 'src/docs/c.c']],
  ['{./fileit,docs/old/}', ['FILEIT', 'docs/old/b.txt']],
  ['docs/./old', ['docs/old/b.txt']],
  ['docs/[a-c].txt', ['docs/a.TXT']],
])('the mask %s', async ([mask, paths]) => {
  expect(await chosenBy({ include: [mask] })).toEqual(paths);
});

test('a mask that cannot be understood is refused by name', async () => {
  await expect(chosenBy({ exclude: ['a/[[:alpha:]] b'] })).rejects.toThrow('The mask a/[[:alpha:]] b cannot be');
});

test('an exclude wins, and takes a folder with its contents unless it is about extensions', async () => {
  expect(await chosenBy({ include: ['*.txt'], exclude: ['file*', 'ol?'] })).toEqual(['x[1].txt', 'docs/a.TXT']);
  expect(await chosenBy({ include: ['/docs'], exclude: ['*.'] })).toEqual(['docs/a.TXT', 'docs/old/b.txt']);
});

test.for([`${'*a'.repeat(40)}b*a`, `x/${'*a'.repeat(40)}b*a`])('%s does not take exponential time', async (mask) => {
  expect(await chosenBy({ include: [mask] }, [`x/b${'a'.repeat(200)}`])).toEqual([]);
});

test.for([
  [{ include: ['docs/*'] }, undefined, undefined, true],
  [{ include: ['docs/*'] }, 'e', undefined, false],
  [{ include: ['docs/*'] }, 'E', undefined, true],
  [{ include: ['docs/*'] }, undefined, 'a', true],
  [{ include: ['docs/*'] }, 'a', 'e', true],
  [{ include: ['docs/*'] }, 'docs/z', 'e', true],
  [{ include: ['docs/*'] }, 'docs2', 'e', false],
  [{ include: ['T/docs'] }, 'T/E', 'T/c', false],
  [{ include: ['a/b.'] }, 'a/a', 'a/b!', true],
  [{ include: ['./é'] }, 'e', 'f', true],
  [{ include: ['name'] }, 'x', 'y', true],
  [{ exclude: ['tmp'] }, 'tmp/a', 'tmp/b/c', false],
  [{ exclude: ['tmp'] }, 'tmp/a', 'u', true],
] as const)('%j between %s and %s: %s', async ([masks, after, before, mayLie]) => {
  expect((await readSelection(masks)).mayLieBetween(after, before)).toBe(mayLie);
});

describe('a name that exists is meant as it is', () => {
  const PATHS = ['app/D/d.md', 'app/[id]/page.c', 'app/[id]/page.h', 'app/i/i.md', 'x1', 'x{1,2}'];

  test.for([
    ['app/[id]', ['app/[id]/page.c', 'app/[id]/page.h']],
    ['**/[id]/*.[ch]', ['app/[id]/page.c', 'app/[id]/page.h']],
    ['app/[id]/*.md', []],
    ['app/[di]', ['app/D/d.md', 'app/i/i.md']],
    ['x{1,2}', ['x{1,2}']],
    ['x{1,3}', ['x1']],
  ])('by %s, in a listing and in a backup', async ([mask, paths]) => {
    expect(await chosenBy({ include: [mask] }, PATHS)).toEqual(paths);
    const from = writeTree(scratch(), Object.fromEntries(PATHS.map((path) => [path, ''])));
    expect((await backedUp({ from, exclude: [mask] })).paths).toEqual(PATHS.filter((path) => !paths.includes(path)));
  });
});

describe('in a backup', () => {
  const tree = () =>
    writeTree(scratch(), { 'docs/a': '', 'docs/private/key': '', 'b/c/private/key': '', via: { link: '.' } });

  test('an absolute mask works where it lies inside a source', async () => {
    const root = tree();
    const sources = [join(root, 'docs'), join(root, 'b/c')];
    for (const mask of ['docs/private', 'docs/p*/', 'via/docs/private/KEY', 'docs/**/k*']) {
      const result = await backedUp({ sources, exclude: [join(root, mask)] });
      expect(result).toMatchObject({ paths: ['c/private/key', 'docs/a'], warnings: [] });
    }
    expect((await backedUp({ from: root, include: [join(root, 'docs/a')] })).paths).toEqual(['docs/a']);
  });

  test('an absolute path may lead through a symlink, but one at its end stands for itself', async () => {
    const root = writeTree(scratch(), { 'a/in/key': '', 'a/x': '', 'b/y': '' });
    for (const [link, target] of Object.entries({ 'a/next': '../b', 'a/up': '..', deep: 'a/in' })) {
      symlinkSync(target, join(root, link));
    }
    const exclude = [join(root, 'a/next'), join(root, 'deep/key')];
    const without = await backedUp({ from: root, sources: ['a', 'b'], exclude });
    expect(without).toMatchObject({ paths: ['a/x', 'b/y'], warnings: [] });
    const filesFrom = join(writeTree(scratch(), { list: join(root, 'a/up') }), 'list');
    expect((await backedUp({ from: root, filesFrom })).entries.map(({ path }) => path)).toEqual(['a', 'a/up']);
  });

  test('a folder that cannot be looked at is named, though only files in it could match', async () => {
    const from = writeTree(scratch(), { 'a.txt': '', 'shut/in/b.txt': '' });
    chmodSync(join(from, 'shut'), 0o600);
    const { problems } = await asUser([from], () => backup({ from, include: ['*.txt'], inMemory: true, size: 160 }));
    chmodSync(join(from, 'shut'), 0o700);
    expect(problems).toMatchObject([{ path: 'shut/in', kind: 'skipped' }]);
  });

  test('a mask that starts with a slash still counts from the top where that matches', async () => {
    const from = scratch();
    writeTree(from, { key: '', [join(from, 'key')]: '' });
    expect((await backedUp({ from, exclude: [join(from, 'key')] })).paths).toEqual(['key']);
  });

  test('an exclude that matches nothing gets a warning that says how paths count', async () => {
    const { warnings } = await backedUp({ sources: [join(tree(), 'docs')], exclude: ['private/key', 'privat'] });
    expect(warnings).toEqual([
      expect.stringMatching(/^Nothing matches private\/key, .* from the top of the set, as in docs\/a;/),
      expect.stringMatching(/^Nothing matches privat, /),
    ]);
  });

  test('an exclude that another one covers gets none', async () => {
    const exclude = ['private', 'docs/private', 'docs/private/key'];
    expect((await backedUp({ from: tree(), exclude })).warnings).toEqual([]);
  });

  test.runIf(process.platform === 'linux')('a list is taken from a pipe that is slow and long', () => {
    const from = tree();
    const script = '(echo docs/a; sleep 0.7; yes docs/a | head -n 50000; echo via) | "$@"';
    const words = [LAUNCHER, 'backup', '--from', from, '--files-from', '-', '--dry-run', '--json'];
    const { stdout } = mustRun('sh', ['-c', script, 'sh', process.execPath, ...words]);
    expect(JSON.parse(stdout)).toMatchObject({ files: 1, symlinks: 1 });
  });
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
  ])('%s chooses the same files', async ([, bytes]) => {
    expect(await chosenBy({ filesFrom: listFile(bytes) })).toEqual([
      'FILE01.DBF',
      'Café.doc',
      'docs/a.TXT',
      'docs/old/b.txt',
    ]);
  });

  test('names the lines that match nothing', async () => {
    const selection = await readSelection({ filesFrom: listFile('fileit\nreadme\n*.none') });
    const notes = new Notes();
    selection.choose(FILES.map((path) => ({ path, type: 'file' })));
    selection.reportUnmet(notes);
    expect(notes.outcome).toMatchObject({ problems: [{ path: 'readme' }], warnings: ['Nothing matches *.none.'] });
  });
});
