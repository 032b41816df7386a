// A vitest reporter that closes a run with what was skipped and why, and then the counts on one line.
import { relative } from 'node:path';
import { ROOT } from './project.js';

function printSkipped(tests) {
  const byReason = new Map();
  for (const test of tests) {
    const reason = test.result().note ?? 'not selected, or not reached';
    byReason.set(reason, [...(byReason.get(reason) ?? []), relative(ROOT, test.module.moduleId)]);
  }
  for (const [reason, files] of byReason) {
    console.log(`Skipped ${files.length}: ${reason}\n  ${[...new Set(files)].join('\n  ')}`);
  }
}

export default class Tally {
  onTestRunEnd(modules, unhandledErrors) {
    const testsThat = (state) => modules.flatMap((module) => [...module.children.allTests(state)]);
    // A file that does not load, or a hook that throws, fails no test of its own.
    const suites = modules.flatMap((module) => [module, ...module.children.allSuites()]);
    const broken = suites.filter((suite) => suite.errors().length > 0).length + unhandledErrors.length;
    const [passed, failed, skipped] = ['passed', 'failed', 'skipped'].map(testsThat);
    printSkipped(skipped);
    console.log(`${passed.length} passed, ${failed.length + broken} failed, ${skipped.length} skipped`);
  }
}
