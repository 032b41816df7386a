// index.html: one page that needs no network or server.
import { createHash } from 'node:crypto';
import { dataOf } from './page/data.js';
import * as script from './page/script.js';
import { STYLE } from './page/style.js';
import type { Catalogue } from './rows.js';

const BODY = /* HTML */ `
  <header>
    <h1>Rescued disks</h1>
    <nav>
      <a href="#attention">Attention</a><a href="#files">Files</a><a href="#disks">Disks</a>
      <a href="#duplicates">Duplicates</a>
    </nav>
  </header>
  <main>
    <noscript>This page needs JavaScript. The two spreadsheets below have the same rows.</noscript>
    <div id="totals"></div>
    <section id="attention"><h2>Needs attention</h2></section>
    <section id="files">
      <h2>Files <small id="file-count" role="status"></small></h2>
      <div class="controls">
        <input
          id="search"
          type="search"
          aria-label="Search the files"
          placeholder="Words, *.WK1, a hash, is:deleted or is:unpacked"
        />
        <select id="file-state" aria-label="State of the files">
          <option value="">any state</option>
        </select>
      </div>
      <div id="file-list"></div>
    </section>
    <section id="disks">
      <h2>Disks <small id="disk-count" role="status"></small></h2>
      <div class="controls">
        <input
          id="disk-search"
          type="search"
          aria-label="Search the disks"
          placeholder="Name, label, serial or state"
        />
        <p class="legend">
          <span class="system">system</span><span class="used">used</span><span class="free">free</span>
          <span class="bad">bad</span>
        </p>
      </div>
      <div id="disk-list"></div>
    </section>
    <section id="duplicates"><h2>Duplicates</h2></section>
  </main>
  <dialog id="disk" aria-label="Disk"></dialog>
  <footer>
    Made by backrite. As spreadsheets: <a href="disks.csv">disks.csv</a> and <a href="files.csv">files.csv</a>.
  </footer>
`;

const allowed = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

export function* page(catalogue: Catalogue): Iterable<string> {
  // A browser hashes the text with plain line ends, whatever a checkout gave the source.
  const code = `${Object.values(script).join('\n')}\n${script.start.name}();`.replaceAll('\r\n', '\n');
  const policy = `default-src 'none'; script-src ${allowed(code)}; style-src ${allowed(STYLE)}; base-uri 'none'`;
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Rescued disks</title>
<style>${STYLE}</style>
${BODY}`;
  yield* dataOf(catalogue);
  yield `<script type="module">${code}</script>\n</html>\n`;
}
