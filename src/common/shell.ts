// Quotes the commands that backrite prints, so that they can be pasted into the shell that it was started from.

export type Shell = 'posix' | 'cmd' | 'powershell';

/** Git Bash sets MSYSTEM, and cmd sets PROMPT. */
export function currentShell(platform: string = process.platform, env: NodeJS.ProcessEnv = process.env): Shell {
  if (platform !== 'win32' || env.MSYSTEM) return 'posix';
  return env.PROMPT ? 'cmd' : 'powershell';
}

export const singleQuotedForPowerShell = (word: string): string => `'${word.replace(/['\u2018-\u201b]/g, '$&$&')}'`;

/** Windows programs read backslashes before a quote in pairs. */
const doubleQuoted = (text: string): string => `"${text.replace(/(\\*)"/g, '$1$1""').replace(/\\+$/, '$&$&')}"`;

/** Double quotes suit both shells, so a wrong guess between them matters only for a word with % or $. */
function windowsWord(word: string, shell: Shell): string {
  const isPlain = /^[\w+:./\\-][\w+=:./\\~-]*$/.test(word);
  // PowerShell splits -a.b and -a:b in two.
  if (isPlain && !/^-[^-].*[.:]/.test(word)) return word;
  if (shell === 'powershell') {
    return /[$`\u201c-\u201e]/.test(word) ? singleQuotedForPowerShell(word) : doubleQuoted(word);
  }
  // cmd expands %NAME% even between quotes.
  const parts = word.split('%');
  return parts.length > 2 ? parts.map((part) => part && doubleQuoted(part)).join('^%') : doubleQuoted(word);
}

export function shellWord(word: string, shell: Shell = currentShell()): string {
  if (shell !== 'posix') return windowsWord(word, shell);
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function commandLine(words: string[], shell: Shell = currentShell()): string {
  const line = words.map((word) => shellWord(word, shell)).join(' ');
  // PowerShell takes a line that starts with a quote for a string.
  return shell === 'powershell' && /^["']/.test(line) ? `& ${line}` : line;
}
