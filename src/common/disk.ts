/** A disk as it was read, from an image file, a container, a drive or memory. */
export interface Disk {
  /** Every sector in its place, with zeros for those that are unreadable. */
  image: Buffer;
  /** The 512-byte sectors that could not be read, in ascending order. */
  unreadable: number[];
  /** It came in a form that leaves out unused sectors, or has room to spare. */
  mayDifferInLength?: boolean;
}

/** A file that was copied off a disk. */
export interface LooseFile {
  name: string;
  size: number;
  stamp: number;
  attributes: number;
  read(): Buffer;
}
