import { elementsOf } from '../../../indexer/chunks.js';
import { formatCount, LimitError, UsageError } from '../../../storage/errors.js';
import { withSharp } from '../../imaging/sharp.js';
import { LIMITS } from '../../limits.js';
import { colourLevels } from './colour-maps.js';
import type { Look, View } from './view.js';

/** A view of 8-bit levels, as a grey or coloured picture. */
export async function* encodePng(view: View, { colormap = 'grey' }: Look): AsyncGenerator<Uint8Array> {
  const sides = [1, ...view.selection.shape].slice(-3);
  if (sides.length === 3) {
    if (!sides.includes(1))
      throw new UsageError(
        `A PNG holds one slice, and this is ${sides.join(' × ')}. Give one index on an axis, such as z=0.`,
      );
    sides.splice(sides.indexOf(1), 1);
  }
  if (elementsOf(sides) > LIMITS.regionPixels)
    throw new LimitError(
      `A PNG has at most ${formatCount(LIMITS.regionPixels)} pixels. Give a step, or ranges.`,
    );
  const levels = new Uint8Array(elementsOf(sides));
  let filled = 0;
  for await (const { values } of view.pieces) {
    levels.set(values, filled);
    filled += values.length;
  }
  const isGrey = colormap === 'grey';
  const pixels = isGrey ? levels : await colourLevels(levels, colormap);
  const raw = { height: sides[0]!, width: sides[1]!, channels: isGrey ? 1 : 3 } as const;
  yield await withSharp((sharp) =>
    sharp(pixels, { raw, limitInputPixels: false })
      .toColourspace(isGrey ? 'b-w' : 'srgb')
      .png({ compressionLevel: 1, adaptiveFiltering: true })
      .toBuffer(),
  );
}
