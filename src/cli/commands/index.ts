import { invalidOption } from '../../common/errors.js';
import { type Command, defineCommand } from '../command.js';
import { bash, fish, powershell, zsh } from '../completion/scripts.js';
import { addCommand } from './add.js';
import { backupCommand } from './backup.js';
import { formatCommand } from './format.js';
import { infoCommand } from './info.js';
import { launchCommand } from './launch.js';
import { listCommand } from './list.js';
import { removeCommand } from './remove.js';
import { repairCommand } from './repair.js';
import { rescueCommand, surveyCommand } from './rescue.js';
import { restoreCommand } from './restore.js';
import { verifyCommand } from './verify.js';
import { writeCommand } from './write.js';

const SCRIPTS = new Map(Object.entries({ bash, zsh, fish, powershell }));
const SHELLS = [...SCRIPTS.keys()];

function completionCommand(others: Command[]): Command {
  const completion: Command = defineCommand({
    name: 'completion',
    operands: SHELLS.join('|'),
    firstWords: SHELLS,
    summary: 'Print a script that completes commands in a shell',
    flags: {},
    examples: [
      ['completion bash > ~/.backrite.bash', 'then add `source ~/.backrite.bash` to ~/.bashrc'],
      ['completion zsh > ~/.backrite.zsh', 'then add `source ~/.backrite.zsh` to ~/.zshrc, after compinit'],
      ['completion fish > ~/.config/fish/completions/backrite.fish', 'fish finds it there'],
      ['completion powershell | Out-String | Invoke-Expression', 'put this line in your $PROFILE'],
    ],
    brief: true,
    run(operands) {
      const [shell] = operands;
      const script = SCRIPTS.get(shell);
      if (!script || operands.length > 1) {
        throw invalidOption(`Name one shell: \`backrite completion ${SHELLS.join('|')}\`.`);
      }
      const lines = script([...others, completion]);
      const result = { shell, script: `${lines.join('\n')}\n`, warnings: [], problems: [], findings: [] };
      return Promise.resolve({ result, lines, isAnswer: true });
    },
  });
  return completion;
}

const JOBS: Command[] = [
  backupCommand,
  restoreCommand,
  addCommand,
  removeCommand,
  formatCommand,
  listCommand,
  infoCommand,
  verifyCommand,
  surveyCommand,
  rescueCommand,
  repairCommand,
  writeCommand,
  launchCommand,
];

export const COMMANDS: Command[] = [...JOBS, completionCommand(JOBS)];
