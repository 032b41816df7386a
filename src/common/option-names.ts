// Advice in a message names what its reader can type: a program's option, or the command line's flag.

/** The flags that are not just their option's name with hyphens. */
const IRREGULAR_FLAGS: Record<string, string> = {
  recipients: 'recipient',
  identities: 'identity',
  passphrase: 'passphrase-file',
};

let isCommandLine = false;

/** The command line calls this once, before any job. */
export function useFlagNames(): void {
  isCommandLine = true;
}

/** For advice that differs by more than a name. */
export function byCaller(advice: { library: string; commandLine: string }): string {
  return isCommandLine ? advice.commandLine : advice.library;
}

export const hyphenated = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** `option('anyOrder')` is "`anyOrder`" or "--any-order". `option('restorer', false)` is "--no-restorer" as a flag. */
export function option(name: string, value?: string | number | false): string {
  if (!isCommandLine) {
    const literal = typeof value === 'string' ? `'${value}'` : value;
    return value === undefined ? `\`${name}\`` : `\`${name}: ${literal}\``;
  }
  const flag = IRREGULAR_FLAGS[name] ?? hyphenated(name);
  if (value === false) return `--no-${flag}`;
  return value === undefined ? `--${flag}` : `--${flag} ${value}`;
}

/** `command('restore', 'salvage')` is "`restore` with `salvage`" or "`backrite restore --salvage`". */
export function command(name: string, withOption?: string): string {
  if (!isCommandLine) return withOption ? `\`${name}\` with ${option(withOption)}` : `\`${name}\``;
  return withOption ? `\`backrite ${name} ${option(withOption)}\`` : `\`backrite ${name}\``;
}
