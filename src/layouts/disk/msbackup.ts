import { BackriteError, ErrorCode } from '../../common/errors.js';
import { Attribute } from '../../fat/attributes.js';
import type { RawDisk } from '../layout.js';
import { OpenDisk } from '../shared/open-disk.js';

// MSBACKUP is Norton Backup under another name: http://justsolve.archiveteam.org/wiki/Norton_Backup
const SIGNATURE = '\0NORTON Ver';
const NUMBERED = /\.\d{3}$/;
/** Larger loose files are not from a floppy, and not worth reading to find that out. */
const LARGEST_PIECE = 4 << 20;

/** Restoring such a disk as an ordinary one would give one unusable file and report success. */
export function refuseMsbackup(disk: RawDisk): void {
  const piece = new OpenDisk(disk)
    .rootFiles()
    .filter(
      ({ key, size, attributes }) => NUMBERED.test(key) && size <= LARGEST_PIECE && !(attributes & Attribute.Folder),
    )
    .find((file) => file.read().data.toString('latin1', 0, SIGNATURE.length) === SIGNATURE);
  if (!piece) return;
  throw new BackriteError(
    ErrorCode.Unsupported,
    `${piece.key} was written by MSBACKUP of MS-DOS 6 or by Norton Backup. That is a different format from ` +
      'MS-DOS BACKUP, and backrite cannot read it. Restore it with MSBACKUP, in an emulator if need be.',
  );
}
