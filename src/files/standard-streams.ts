// Where standard output is a file, Node writes once and ignores the count, so a full disk cuts it in silence. Where
// it is a block device, Node writes nothing at all.
import { fstatSync, writeFileSync } from 'node:fs';
import { orNothing } from '../common/errors.js';

/** Writes all the bytes or throws. There is none for a stream that can be trusted to do the same. */
export function wholeWriterFor(stream: NodeJS.WritableStream): ((data: Buffer) => void) | undefined {
  const { fd, isTTY } = stream as typeof process.stdout;
  if ((fd !== 1 && fd !== 2) || isTTY) return undefined;
  if (stream !== process.stdout && stream !== process.stderr) return undefined;
  const stats = orNothing(() => fstatSync(fd));
  if (!stats || stats.isFIFO() || stats.isSocket()) return undefined;
  return (data) => writeFileSync(fd, data);
}

/** Makes a write that falls short an error of the stream. This holds for the whole process, so it is for the command. */
export function checkEveryWrite(stream: NodeJS.WriteStream): void {
  const writeWhole = wholeWriterFor(stream);
  if (!writeWhole) return;
  stream._write = (data: Buffer | string, encoding, done) => {
    try {
      writeWhole(typeof data === 'string' ? Buffer.from(data, encoding) : data);
    } catch (error) {
      return done(error as Error);
    }
    done();
  };
}
