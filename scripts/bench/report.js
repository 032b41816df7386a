// Markdown output, and the record of which targets were met.
import { median } from './measure.js';

const verdicts = [];

export const grouped = (number) => number.toLocaleString('en-US');
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(bytes < 100e6 ? 1 : 0)} MB`;

/** The median, and the range when there are several. */
export function duration(samples) {
  const range = `${Math.min(...samples).toFixed(2)}–${Math.max(...samples).toFixed(2)}`;
  return `${median(samples).toFixed(2)} s${samples.length > 1 ? ` (${range})` : ''}`;
}

export const heading = (text) => console.log(`## ${text}\n`);
export const paragraph = (...sentences) => console.log(`${sentences.join('\n')}\n`);

export function table(header, rows) {
  const widths = header.map((title, column) =>
    Math.max(3, title.length, ...rows.map((row) => `${row[column]}`.length)),
  );
  const line = (cells) => `| ${cells.map((cell, column) => `${cell}`.padEnd(widths[column])).join(' | ')} |`;
  paragraph(...[header, widths.map((width) => '-'.repeat(width)), ...rows].map(line));
}

export function target(what, goal, figure, isMet) {
  verdicts.push([what, goal, figure, isMet ? 'met' : '**missed**']);
}

export function ratioTarget(what, ratio, most, ofWhat) {
  target(what, `at most ${most.toFixed(2)} of ${ofWhat}`, ratio.toFixed(3), ratio <= most);
}

export function printTargets() {
  if (verdicts.length === 0) return;
  heading('Targets');
  table(['', 'target', 'figure', ''], verdicts);
}
