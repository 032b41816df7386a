import type { Entry, FileSink, Sink } from '../../common/entry.js';
import { describeGap } from '../gaps.js';
import type { ReadOptions } from '../layout.js';
import { lastAtOrBefore } from '../../common/lists.js';
import type { SetReader } from './reader.js';
import { scan } from './list.js';
import { checkedAgainst } from '../../common/content-hash.js';
import type { TarMap } from './stream/tar-map.js';

interface ExtractOptions extends Pick<ReadOptions, 'checkpoint'> {
  paths?: ReadonlySet<string>;
  thorough?: boolean;
}

/**
 * Reads the tar itself, so that the catalog is needed only to skip ahead and to name what was lost. Disks that have
 * their hashes vouch for every byte; once one does not, or if `thorough`, files are checked against the catalog too,
 * if it is at hand.
 */
export async function extractSet(
  reader: SetReader,
  sink: Sink,
  { paths, thorough, checkpoint }: ExtractOptions,
): Promise<void> {
  const { store } = reader;
  let map: TarMap | undefined = paths ? await reader.tarMap() : undefined;
  let hashes: Map<string, string | undefined> | undefined;
  const opened = new Set<string>();
  /** Why members were lost, by the tar offset at which they began. */
  const losses: { tarOffset: number; reason: string }[] = [];
  let reached = 0;

  const isDue = (path: string): boolean => !opened.has(path) && (!paths || paths.has(path));
  const open = (entry: Entry): FileSink | undefined => {
    if (!isDue(entry.path)) return undefined;
    opened.add(entry.path);
    const file = sink.open(entry);
    const hash = hashes?.get(entry.path);
    return file && hash ? checkedAgainst(hash, file) : file;
  };
  // Folders that come last are made first if they can be, so that a private one is never open to others.
  if (store.set?.reordered && !paths && !store.diskSource.mayHaveMore) {
    map = await reader.tarMap();
    for (const { entry } of map?.placed ?? []) if (entry.type === 'folder') open(entry);
  }
  const gaps = await scan(
    reader,
    {
      open,
      fileAt: (tarOffset) => map?.fileAt(tarOffset),
      miss({ reason }) {
        losses.push({ tarOffset: reached, reason });
      },
      async enter(member) {
        await checkpoint();
        reached = member.tarOffset + member.data.length;
        const needsHashes = thorough || store.sawDamage || losses.length > 0;
        if (hashes || !needsHashes) return;
        // Nobody is asked for the last disk out of turn, so a drive's files rest on the disks' hashes and the CRCs.
        if (!store.diskSource.mayHaveMore) map ??= await reader.tarMap();
        hashes = new Map(map?.placed.map(({ entry }) => [entry.path, entry.hash]));
      },
    },
    paths && map?.stretchesOf(paths),
  );
  if (gaps.length === 0 && !paths && !thorough) return;

  map ??= await reader.tarMap();
  if (!map && !paths) for (const gap of gaps) sink.lose(null, describeGap(gap));
  for (const { entry, dataOffset } of map?.placed ?? []) {
    if (!isDue(entry.path)) continue;
    const loss = lastAtOrBefore(losses, dataOffset, ({ tarOffset }) => tarOffset);
    // The catalog has all there is to a folder, a symlink or an empty file.
    if (entry.size === 0) sink.open(entry)?.finish();
    else sink.lose(entry.path, loss?.reason ?? 'it is not in the tar');
  }
}
