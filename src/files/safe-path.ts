const ESCAPES = /(^|\/)\.{0,2}(\/|$)|\0/;
/** Windows also reads backslashes, drives, streams and devices into a name, and drops a dot or space at its end. */
const ESCAPES_ON_WINDOWS = /[\\:]|[. ](\/|$)|(^|\/)(con|prn|aux|nul|com\d|lpt\d)(\.|\/|$)/i;

/** Whether a path from a backup stays below the folder that it is joined to. */
export function isSafePath(path: string): boolean {
  return !ESCAPES.test(path) && !(process.platform === 'win32' && ESCAPES_ON_WINDOWS.test(path));
}
