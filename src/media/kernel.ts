// What Linux's /proc and /sys say of a file or a device. Other systems say nothing, so nothing is found there.
import { type BigIntStats, existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { BackriteError, ErrorCode, orNothing } from '../common/errors.js';

export function kernelFile(path: string): string | undefined {
  return orNothing(() => readFileSync(path, 'utf8').trim());
}

/** Each of the two lies in two stretches of bits, as glibc's makedev puts them. */
export function majorAndMinor({ rdev }: BigIntStats): [major: number, minor: number] {
  const major = ((rdev >> 8n) & 0xfffn) | ((rdev >> 32n) & 0xfffff000n);
  const minor = (rdev & 0xffn) | ((rdev >> 12n) & 0xffffff00n);
  return [Number(major), Number(minor)];
}

/** As Linux writes it: "7:0". */
export const deviceNumber = (stats: BigIntStats): string => majorAndMinor(stats).join(':');

export const sysFolderOf = (device: BigIntStats): string => `/sys/dev/block/${deviceNumber(device)}`;

/** The real path of the image file that a path leads to, itself or through a loop device. */
export function fileBehind(path: string, stats: BigIntStats): string | undefined {
  if (stats.isFile()) return realpathSync(path);
  return stats.isBlockDevice() ? kernelFile(`${sysFolderOf(stats)}/loop/backing_file`) : undefined;
}

function loopDevicesOn(file: string): string[] {
  const names = existsSync('/sys/block') ? readdirSync('/sys/block') : [];
  return names
    .filter((name) => kernelFile(`/sys/block/${name}/loop/backing_file`) === file)
    .flatMap((name) => kernelFile(`/sys/block/${name}/dev`) ?? []);
}

export function inUse(path: string): BackriteError {
  const message = `${path} is mounted, or another program holds it. Unmount it first.`;
  return new BackriteError(ErrorCode.UnsafeDevice, message);
}

/** Also finds an image file that is mounted through a loop device. */
export function refuseMounted(path: string, stats: BigIntStats): void {
  const real = realpathSync(path);
  const devices = stats.isBlockDevice() ? [deviceNumber(stats)] : loopDevicesOn(real);
  for (const mount of kernelFile('/proc/self/mountinfo')?.split('\n') ?? []) {
    const fields = mount.split(' ');
    const [device, source] = [fields[2], fields.at(-2)];
    if (devices.includes(device) || source === real) throw inUse(path);
  }
}

/** Root may write to any file, but a file that allows nobody to is still meant to be left alone. */
export function isWriteProtected(stats: BigIntStats): boolean {
  if (stats.isBlockDevice()) return kernelFile(`${sysFolderOf(stats)}/ro`) === '1';
  return (stats.mode & 0o222n) === 0n;
}
