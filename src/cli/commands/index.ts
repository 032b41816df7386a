import type { Command } from '../command.js';
import { backupCommand } from './backup.js';
import { infoCommand } from './info.js';
import { listCommand } from './list.js';
import { repairCommand } from './repair.js';
import { restoreCommand } from './restore.js';
import { verifyCommand } from './verify.js';

export const COMMANDS: Command[] = [
  backupCommand,
  restoreCommand,
  listCommand,
  infoCommand,
  verifyCommand,
  repairCommand,
];
