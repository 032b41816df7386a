// What a job has to tell is data: a code, a subject and some values. The tables beside this file word each code.
// Programs go by the codes and their data, so those are only ever added to.
import type { Problem } from '../entry.js';
import { DISK_FINDINGS } from './disks.js';
import { FILE_FINDINGS } from './files.js';
import { INPUT_FINDINGS } from './inputs.js';
import { WRITING_FINDINGS } from './writing.js';

const WORDINGS = { ...INPUT_FINDINGS, ...DISK_FINDINGS, ...FILE_FINDINGS, ...WRITING_FINDINGS };

type Code = keyof typeof WORDINGS;
/** The subject of a code, and its data if it has any. */
export type About<C extends Code> = Parameters<(typeof WORDINGS)[C]>;
export type { Code as FindingCode };

export interface Finding {
  code: string;
  /** A problem gives exit code 3. */
  severity: 'warning' | 'problem';
  /** The path of the image or file that it is about, if it is about one. */
  subject: string | null;
  data: Record<string, unknown>;
  message: string;
}

/** A finding about a disk, from code that does not know what the disk is called. */
export interface Remark {
  code: Code;
  data?: object;
}

export function remark<C extends Code>(code: C, data?: About<C>[1]): Remark {
  return { code, data };
}

export function worded({ code, data }: Remark, subject: string | null): string {
  return (WORDINGS[code] as (subject: string | null, data?: object) => string)(subject, data);
}

/** What every result has. */
export interface Outcome {
  /** The command line exits with 3 if there are any. */
  problems: Problem[];
  warnings: string[];
  /** Each of those problems and warnings, as data. */
  findings: Finding[];
}

/** Where every layer reports what the user must hear. */
export class Notes {
  readonly problems: Problem[] = [];
  readonly findings: Finding[] = [];
  private readonly warnings = new Set<string>();

  get outcome(): Outcome {
    return { problems: this.problems, warnings: [...this.warnings], findings: this.findings };
  }

  /** Something worth knowing that lost nothing. A repeated one counts once. */
  warn<C extends Code>(code: C, ...[subject = null, data]: About<C>): void {
    this.warnOf(subject, { code, data });
  }

  warnOf(subject: string | null, found: Remark): void {
    const message = worded(found, subject);
    if (this.warnings.has(message)) return;
    this.warnings.add(message);
    this.findings.push({ code: found.code, severity: 'warning', subject, data: { ...found.data }, message });
  }

  /** Files may be lost, and their names are not known. */
  loseTo(subject: string | null, found: Remark): void {
    const message = worded(found, subject);
    this.problems.push({ path: null, kind: 'lost', reason: message });
    this.findings.push({ code: found.code, severity: 'problem', subject, data: { ...found.data }, message });
  }

  /** Takes over a finding that is about no one file, and has it name its image. */
  addFinding(found: Finding, image: string): void {
    const isNamed = found.message.includes(image);
    const message = isNamed ? found.message : `${image}: ${found.message}`;
    if (found.severity === 'problem') this.problems.push({ path: null, kind: 'lost', reason: message });
    else this.warnings.add(message);
    this.findings.push({ ...found, subject: found.subject ?? image, message });
  }

  problem(problem: Problem): void {
    const { path, kind, reason } = problem;
    const message = path === null ? reason : `${path}: ${reason}`;
    this.problems.push(problem);
    this.findings.push({ code: `file-${kind}`, severity: 'problem', subject: path, data: { reason }, message });
  }
}
