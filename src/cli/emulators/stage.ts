import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { ErrorCode, orCannot } from '../../common/errors.js';

/** A temporary folder of the files that an emulator is given. It is made only if something is put in it. */
export class Stage {
  folder?: string;

  /** Returns the file's path. */
  write(name: string, contents: Buffer | string): string {
    return this.put(name, (path) => writeFileSync(path, contents));
  }

  /** Gives a folder a second, plain name. */
  link(name: string, target: string): string {
    // Windows lets anyone make a junction, but not a symlink.
    return this.put(name, (path) => symlinkSync(target, path, 'junction'));
  }

  /** Links go, and what they lead to stays. */
  remove(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }

  private put(name: string, create: (path: string) => void): string {
    return orCannot(ErrorCode.CannotWrite, `write the emulator's files in ${tmpdir()}`, () => {
      this.folder ??= mkdtempSync(join(resolve(tmpdir()), 'backrite-'));
      const path = join(this.folder, name);
      mkdirSync(dirname(path), { recursive: true });
      create(path);
      return path;
    });
  }
}
