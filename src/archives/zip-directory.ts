// A new directory for a ZIP that has lost its own. This build of 7-Zip crashes where others would look for the files.
const LOCAL = 'PK\x03\x04';
const LOCAL_BYTES = 30;
const SIZES_FOLLOW = 8;
const MOST_FILES = 0xfffe;

/** Made from the header before each file. One that gives its size only after its data is left out. */
export function withNewDirectory(zip: Buffer): Buffer {
  const records: Buffer[] = [];
  let at = zip.indexOf(LOCAL, 0, 'latin1');
  let end = 0;
  while (at >= 0 && at + LOCAL_BYTES <= zip.length && records.length < MOST_FILES) {
    const nameEnd = at + LOCAL_BYTES + zip.readUInt16LE(at + 26);
    const dataEnd = nameEnd + zip.readUInt16LE(at + 28) + zip.readUInt32LE(at + 18);
    const isUsable = !(zip[at + 6] & SIZES_FOLLOW) && nameEnd <= zip.length;
    if (isUsable) {
      const record = Buffer.alloc(46);
      record.write('PK\x01\x02\x14', 'latin1');
      zip.copy(record, 6, at + 4, at + 28);
      record.writeUInt32LE(at, 42);
      records.push(Buffer.concat([record, zip.subarray(at + LOCAL_BYTES, nameEnd)]));
      end = dataEnd;
    }
    at = zip.indexOf(LOCAL, isUsable ? end : at + 1, 'latin1');
  }
  const directory = Buffer.concat(records);
  const last = Buffer.alloc(22);
  last.write('PK\x05\x06', 'latin1');
  for (const place of [8, 10]) last.writeUInt16LE(records.length, place);
  last.writeUInt32LE(directory.length, 12);
  last.writeUInt32LE(zip.length, 16);
  return Buffer.concat([zip, directory, last]);
}
