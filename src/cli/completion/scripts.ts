// A completion script for each shell, as lines. What they offer comes from the definitions of the commands.
import type { Command } from '../command.js';
import { type Flag, GLOBAL_FLAGS, PROGRAM_FLAGS } from '../flags.js';
import { shellWord, singleQuotedForPowerShell } from '../../common/shell.js';

interface NamedFlag extends Flag {
  name: string;
}

/** Without a command, the flags of `backrite` alone. */
function flagsOf(command?: Command): NamedFlag[] {
  const flags = { ...(command?.flags ?? PROGRAM_FLAGS), ...GLOBAL_FLAGS };
  return Object.entries(flags).map(([name, flag]) => ({ ...flag, name }));
}

const flagWordsOf = (command?: Command): string[] => flagsOf(command).map(({ name }) => `--${name}`);

/** For shells that match on text: what to offer after "COMMAND WORD". Anywhere else they offer paths. */
function offersAfter(commands: Command[]): [after: string, offers: readonly string[]][] {
  return commands.flatMap((command) => {
    const { name, firstWords } = command;
    const rows: [string, readonly string[]][] = firstWords ? [[`${name} ${name}`, firstWords]] : [];
    for (const flag of flagsOf(command)) if (flag.offers) rows.push([`${name} --${flag.name}`, flag.offers]);
    return rows;
  });
}

const namesOf = (commands: Command[]): string[] => commands.map(({ name }) => name);

export function bash(commands: Command[]): string[] {
  const branch = (pattern: string, words: readonly string[]): string => `    ${pattern}) words='${words.join(' ')}' ;;`;
  return [
    '_backrite() {',
    '  local word command= words= current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]}',
    '  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do',
    `    case $word in ${namesOf(commands).join('|')}) command=$word; break ;; esac`,
    '  done',
    '  [[ $current == = ]] && current=',
    '  [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD-2]}',
    '  [[ $current == -* ]] && previous=flags',
    '  case "$command $previous" in',
    branch("' flags'", flagWordsOf()),
    branch("' '*", namesOf(commands)),
    ...commands.map((command) => branch(`'${command.name} flags'`, flagWordsOf(command))),
    ...offersAfter(commands).map(([after, offers]) => branch(`'${after}'`, offers)),
    '  esac',
    '  COMPREPLY=($(compgen -W "$words" -- "$current"))',
    '}',
    'complete -o default -F _backrite backrite',
  ];
}

function zshSpec({ name, type, describe, array, offers }: NamedFlag): string {
  const flag = `${array ? '*' : ''}--${name}`;
  const description = `[${describe.replace(/[\\[\]:]/g, '\\$&')}]`;
  if (type === 'boolean') return flag + description;
  return `${flag}=${description}:value:${offers ? `(${offers.join(' ')})` : '_files'}`;
}

export function zsh(commands: Command[]): string[] {
  const quoted = (words: string[]): string => words.map((word) => shellWord(word, 'posix')).join(' ');
  const branch = (command: Command): string => {
    const first = command.firstWords ? [`1:word:(${command.firstWords.join(' ')})`] : [];
    return `    ${command.name}) _arguments ${quoted([...flagsOf(command).map(zshSpec), ...first, '*:path:_files'])} ;;`;
  };
  const topSpecs = [...flagsOf().map(zshSpec), '1:command:{_describe command known}', '*::words:->words'];
  return [
    '#compdef backrite',
    '_backrite() {',
    '  local state line',
    `  local -a known=(${quoted(commands.map(({ name, summary }) => `${name}:${summary}`))})`,
    `  _arguments ${quoted(topSpecs)} && return`,
    '  [[ $state == words ]] && case $words[1] in',
    ...commands.map(branch),
    '  esac',
    '}',
    'if [[ $funcstack[1] == _backrite ]]; then _backrite "$@"; else compdef _backrite backrite; fi',
  ];
}

export function fish(commands: Command[]): string[] {
  const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const rule = (condition: string, rest: string): string => `complete -c backrite -n ${quoted(condition)} ${rest}`;
  const flagRule = (condition: string, { name, type, describe, offers }: NamedFlag): string => {
    const value = offers ? ` -x -a ${quoted(offers.join(' '))}` : ' -r';
    return rule(condition, `-l ${name}${type === 'boolean' ? '' : value} -d ${quoted(describe)}`);
  };
  const rulesOf = (command: Command): string[] => {
    const inside = `__fish_seen_subcommand_from ${command.name}`;
    const words = command.firstWords?.join(' ');
    return [
      rule('__fish_use_subcommand', `-f -a ${command.name} -d ${quoted(command.summary)}`),
      ...(words ? [rule(`${inside}; and not __fish_seen_subcommand_from ${words}`, `-f -a ${quoted(words)}`)] : []),
      ...flagsOf(command).map((flag) => flagRule(inside, flag)),
    ];
  };
  return [...flagsOf().map((flag) => flagRule('__fish_use_subcommand', flag)), ...commands.flatMap(rulesOf)];
}

/** In the syntax that Windows PowerShell 5.1 and PowerShell 7 share. Where it offers nothing, they offer paths. */
export function powershell(commands: Command[]): string[] {
  const array = (words: readonly string[]): string => `@(${words.map(singleQuotedForPowerShell).join(', ')})`;
  const entry = (key: string, words: readonly string[]): string => `    '${key}' = ${array(words)}`;
  return [
    "Register-ArgumentCompleter -Native -CommandName 'backrite', 'backrite.cmd', 'backrite.exe' -ScriptBlock {",
    '  param($current, $ast, $cursor)',
    `  $commands = ${array(namesOf(commands))}`,
    '  $offers = @{',
    entry(' flags', flagWordsOf()),
    ...commands.map((command) => entry(`${command.name} flags`, flagWordsOf(command))),
    ...offersAfter(commands).map(([after, offers]) => entry(after, offers)),
    '  }',
    '  $before = @($ast.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })',
    '  $command = $before | Where-Object { $commands -ccontains $_ } | Select-Object -First 1',
    "  $previous = if ($current.StartsWith('-')) { 'flags' } else { $before[-1] }",
    `  $words = if ($command -or $previous -eq 'flags') { $offers["$command $previous"] } else { $commands }`,
    '  $words | Where-Object { $_ -and $_.StartsWith($current) } | ForEach-Object {',
    "    [System.Management.Automation.CompletionResult]::new($_, $_, 'ParameterValue', $_)",
    '  }',
    '}',
  ];
}
