// A disk's label, which is an entry of the root directory and has a copy in the boot sector.
import { invalidOption } from '../common/errors.js';
import { hasExtendedBlock, NO_LABEL } from './boot-code.js';
import { LABEL_AT } from './boot-sector.js';
import { encodeOem, type OemText } from './codepage.js';
import type { Volume } from './volume.js';

const LABEL_BYTES = 11;
const FORBIDDEN = /[\p{Cc}*?.,;:/\\|+=<>[\]"]/u;

/** In capitals, as DOS has it. Throws if DOS would not take it. */
export function labelFrom(text: string, codepage: number): OemText {
  const refusal = (why: string): Error => invalidOption(`The label "${text}" ${why}. Choose another.`);
  const label = encodeOem(text.normalize('NFC').trim().toUpperCase(), codepage);
  if (label === undefined) throw refusal(`has a letter that code page ${codepage} lacks`);
  if (FORBIDDEN.test(text)) throw refusal('has a control character or one of * ? . , ; : / \\ | + = < > [ ] "');
  if (label === '' || label.length > LABEL_BYTES) throw refusal(`must have 1 to ${LABEL_BYTES} characters`);
  return label;
}

/** "NO NAME" takes the label away. */
export function setLabel(volume: Volume, label: OemText, stamp: number): void {
  const old = volume.labelEntry;
  if (old?.shortName !== label) {
    if (old) volume.remove({ ...old, cluster: 0 });
    if (label !== NO_LABEL) volume.addLabel(label, stamp);
  }
  if (hasExtendedBlock(volume.image)) volume.image.write(label.padEnd(LABEL_BYTES), LABEL_AT, 'latin1');
}

/** The first files of an empty disk go before its label, since MS-DOS boots only from the first two entries. */
export function fillBeforeLabel(volume: Volume, fill: () => void): void {
  const label = volume.list().length === 0 ? volume.labelEntry : undefined;
  if (label) volume.remove({ ...label, cluster: 0 });
  fill();
  if (label) volume.addLabel(label.shortName, label.stamp, label.attributes);
}
