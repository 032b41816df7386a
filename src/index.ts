export type { Problem } from './common/entry.js';
export { BackriteError, ErrorCode } from './common/errors.js';
export type { Finding } from './common/findings/notes.js';
export { add, type AddOptions, type AddResult } from './engine/add.js';
export type { BackupOptions } from './engine/backup-options.js';
export { backup, type BackupResult } from './engine/backup.js';
export { format, type FormatOptions, type FormatResult } from './engine/format.js';
export { info, type InfoOptions, type InfoResult } from './engine/info.js';
export { list, type ListEntry, type ListOptions, type ListResult } from './engine/list.js';
export type { FileContents } from './engine/options.js';
export { remove, type RemoveOptions, type RemoveResult } from './engine/remove.js';
export { repair, type RepairOptions, type RepairResult } from './engine/repair.js';
export {
  rescue,
  type RescueOptions,
  type RescueResult,
  survey,
  type SurveyOptions,
  type SurveyResult,
} from './engine/rescue.js';
export { restore, type RestoreOptions, type RestoreResult } from './engine/restore.js';
export { type DriveAnswer, type DrivePrompt, Status, type StatusEvent } from './job/status.js';
export { verify, type VerifyOptions, type VerifyResult } from './engine/verify.js';
export { write, type WriteOptions, type WriteResult } from './engine/write.js';
