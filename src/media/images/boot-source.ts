// Reads the boot code that `boot` names: a sector, or the first sector of an image in any container.
import { BackriteError, ErrorCode, invalidOption } from '../../common/errors.js';
import { count } from '../../common/words.js';
import { describeContainer } from '../../containers/table.js';
import type { BootCode } from '../../fat/boot-code.js';
import { SECTOR, standardGeometry } from '../../fat/geometry.js';
import { examineImage } from './examine.js';
import { readImage } from './image-file.js';

export async function readBootCode(source: string | Uint8Array): Promise<BootCode> {
  const isFile = typeof source === 'string';
  const location = isFile ? source : 'the boot code';
  const { image: start, size } = isFile
    ? readImage(source, SECTOR)
    : { image: Buffer.from(source), size: source.length };
  if (size === SECTOR && !describeContainer(start)) return { location, sector: start };

  const inputs = await examineImage(isFile ? source : { location, bytes: source }, { ordinary: true });
  if (inputs.length > 1) throw invalidOption(`${location} holds several images. Unpack the one that boots.`);
  const [{ error, container, kind }] = inputs;
  if (error && (container || kind === 'unsupported' || kind === 'unreadable')) throw error;
  const { image, volume, unreadable } = inputs[0].load();
  if (unreadable.includes(0)) {
    throw new BackriteError(ErrorCode.Damaged, `The boot sector of ${location} is unreadable. Use another disk.`);
  }
  // Whatever else follows the sector may be more code, which would be left behind.
  const isPadded = standardGeometry(image.length / 1024) && image.subarray(SECTOR).every((byte) => byte === 0);
  if (volume || isPadded || image.length === SECTOR) {
    return { location, sector: image.subarray(0, SECTOR), geometry: volume?.geometry };
  }
  const advice = size < SECTOR ? 'Pad it, and end it in 55 AA.' : 'Put what follows the first sector in a file.';
  throw invalidOption(
    `${location} has ${count(size, 'byte')}, and is neither a boot sector of ${SECTOR} nor a FAT disk. ${advice}`,
  );
}
