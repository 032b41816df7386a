import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { chromium } from '../../scripts/support/chromium.js';
import { page } from '../../src/reports/page.js';
import { imageTerm, matching, searchKey } from '../../src/reports/page/script.js';
import { needs } from '../support/tools.js';
import { disk, file } from './catalogue.js';

const PATHS = ['box 1/TAX.WK1', 'box 1/TAX.WK1.BAK', 'box 2/README', 'box 2/my tax (1).txt'];
const ROWS = PATHS.map((path, at) => ({ key: searchKey(path), images: [`"disk" ${at}`], sha256: `${at}`.repeat(64) }));

test.each([
  ['', [0, 1, 2, 3]],
  ['Tax bak', [1]],
  ['*.wk1', [0]],
  ['t?x.*', [0, 1]],
  ['*.*', [0, 1, 2, 3]],
  ['"box 2\\*"', [2, 3]],
  ['(1', [3]],
  ['22222222', [2]],
  [imageTerm('"disk" 1'), [1]],
  [`${'*'.repeat(200)}z`, []],
])('the search for %j', (query, found) => {
  expect(matching(ROWS, query)).toEqual(found.map((at) => ROWS[at]));
});

test('many files come in small pieces', () => {
  const pieces = [...page({ disks: [], files: Array(5000).fill(file({})), concerns: [] })];
  expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThan(200_000);
});

test('Chromium shows the page, and names stay text', { timeout: 60_000 }, (context) => {
  needs(context, 'chromium');
  const markup = '</script><img src=x onerror=alert(1)><!--';
  const disks = [
    disk({ state: 'damaged', label: markup, retry: 'gw read --tracks c=3:h=0 again.img', alike: [markup] }),
    disk({ path: markup, duplicateOf: 'attic/a.img' }),
    disk({ path: 'secret.img', state: 'locked', map: null }),
  ];
  const files = [
    file({ path: `${markup}.WK1` }),
    file({ path: 'é #?%\u202e\udce9.wk1' }),
    file({ path: 'OTHER.TXT', sha256: 'ef'.repeat(32) }),
    file({ path: 'GONE.DOC', state: 'lost', sha256: null, note: markup, savedAs: null }),
  ];
  const concerns = Array.from({ length: 4000 }, (_, at) => ({
    severity: 'warning' as const,
    image: `${at}.img`,
    message: `F${at}.TXT has a bogus time.`,
  }));
  const folder = mkdtempSync(join(tmpdir(), 'backrite-page-'));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'index.html');
  writeFileSync(path, [...page({ disks, files, concerns })].join(''));

  const shown = chromium('--dump-dom', `${pathToFileURL(path)}#q=*.WK1`).match(/<main>.*<\/main>/s)[0];
  const summaries = [...shown.matchAll(/<summary>(.*?)<\/summary>/g)].map(([, title]) => title);
  expect(summaries).toEqual([
    '1 lost file',
    '1 disk to read again',
    '1 input with no files read',
    '1 image that is like another',
    '4,000 warnings',
    '1 disk in more than one image',
    '1 file in more than one place',
  ]);
  expect(shown).toContain('<code>gw read --tracks c=3:h=0 again.img</code>');
  expect(shown).not.toContain('bogus');
  expect(shown).toContain('2 of 4');
  expect(shown).not.toContain('OTHER.TXT');
  expect(shown).toContain('href="files/a/%c3%a9%20%23%3f%25%e2%80%ae%e9.wk1">é #?%\\u202e\\xe9.wk1<');
  expect(shown).toContain('&lt;/script&gt;&lt;img src=x');
  expect(shown).not.toContain('<img');
  expect(shown.match(/<canvas [^>]*width="80"/g)).toHaveLength(2);
});
