import type { Size } from '../../../../indexer/pyramid.js';
import type { TiffDirectory } from '../../../formats/tiff/directory.js';
import { sizeOf } from '../../../formats/tiff/layout.js';
import { Tag } from '../../../formats/tiff/tags.js';
import { unfaithful } from '../../../formats/unfaithful.js';
import type { Photo, TiffFacts, TiffHead } from './dialect.js';

/** Bits of NewSubfileType. The last is Aperio's own. */
const Subfile = { reduced: 1, page: 2, mask: 4, macro: 8 } as const;

type Role = Photo | 'level' | 'spare' | 'plane';

export interface Pages {
  /** Finest first. */
  levels: TiffDirectory[];
  photos: Partial<Record<Photo, TiffDirectory>>;
}

/** What an image's name or description calls it, if not a part of the slide. */
export function roleNamed(text: string): Photo | 'spare' | undefined {
  const name = /(?:^|<ImageType>)(label|macro|overview|thumbnail)(?![a-z])/im.exec(text)?.[1]?.toLowerCase();
  if (name === 'thumbnail') return 'spare';
  return name === 'overview' ? 'macro' : (name as Photo | undefined);
}

export function isReducedCopy({ width, height }: Size, base: Size): boolean {
  // Writers round a level's size up or down, once for each halving.
  const sameShape =
    Math.abs(width * base.height - height * base.width) <= 2 * Math.max(base.width, base.height);
  return (
    sameShape && width <= base.width && height <= base.height && width * height < base.width * base.height
  );
}

/** Sorts a file's images into levels and photographs. Throws if one is neither, since it would be lost. */
export async function sortPages(
  head: TiffHead,
  directories: TiffDirectory[],
  facts: TiffFacts,
): Promise<Pages> {
  const { file, first } = head;
  const reduced = new Map<number, TiffDirectory>();
  const photos: Pages['photos'] = {};
  let planes = 1;
  for (const directory of [...first.children, ...directories.slice(1)]) {
    const name = facts.imageNames?.get(directories.indexOf(directory)) ?? '';
    const role =
      roleNamed(`${name}\n${await directory.text(Tag.imageDescription)}`) ??
      (await roleOf(directory, head, facts));
    const { width, height } = await sizeOf(directory);
    // Padded levels may be of one size.
    const key = facts.downsamples ? -reduced.size : width * height;
    if (role === 'plane') planes++;
    else if (role === 'level') reduced.set(key, reduced.get(key) ?? directory);
    else if (role !== 'spare') photos[role] ??= directory;
  }
  if (planes > 1) throw unfaithful(file.name, `${planes} pages (several planes, channels or scenes)`);
  return { levels: [first, ...[...reduced].sort(([a], [b]) => b - a).map(([, level]) => level)], photos };
}

async function roleOf(
  directory: TiffDirectory,
  { first, size: base }: TiffHead,
  facts: TiffFacts,
): Promise<Role> {
  const size = await sizeOf(directory);
  const type = await directory.number(Tag.subfileType);
  const tiled = directory.has(Tag.tileWidth);
  const likeFirst = tiled === first.has(Tag.tileWidth);
  const fits = isReducedCopy(size, base);
  if (type & Subfile.mask) return 'spare';
  if (type & Subfile.macro) return 'macro';
  if (facts.onlyLevelsAreTiled && first.has(Tag.tileWidth)) {
    if (!tiled) return type & Subfile.reduced ? 'label' : 'spare';
    if (fits || facts.downsamples) return 'level';
    return size.width < base.width && size.height < base.height ? 'spare' : 'plane';
  }
  const child = first.children.includes(directory);
  if (type & Subfile.reduced) {
    if (fits) return likeFirst || child ? 'level' : 'spare';
    // One that is tiled is a padded level, whose place on the slide nothing tells.
    return tiled ? 'spare' : 'label';
  }
  if (!fits) return 'plane';
  if (!likeFirst && !tiled) return child ? 'level' : 'spare';
  // Unmarked, only a whole factor tells a level from another picture of the same shape.
  const factor = Math.round(base.width / size.width);
  const whole = factor > 1 && Math.abs(base.width / factor - size.width) < Math.max(2, size.width / 100);
  return child || (whole && (tiled || !(type & Subfile.page))) ? 'level' : 'plane';
}
