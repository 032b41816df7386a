import { ancestorsOf } from '../../common/paths.js';

/** Where a path is once the folders above it, or it itself, have been given near names. */
export function savedPath(path: string, renamed: Map<string, string>): string {
  const step = renamed.size > 0 ? [path, ...ancestorsOf(path)].find((each) => renamed.has(each)) : undefined;
  return step === undefined ? path : renamed.get(step)! + path.slice(step.length);
}
