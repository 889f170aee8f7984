import type { Size } from '../../../indexer/pyramid.js';
import { MalformedError } from '../malformed.js';
import type { Samples } from '../samples.js';
import { readJpeg2000Header } from './header.js';
import { decodeWithOpenJpeg } from './openjpeg.js';
import { readPlainTile } from './plain-tile.js';
import { reconstruct } from './reconstruct.js';

const END_OF_CODESTREAM = Buffer.from('ffd9', 'hex');

interface Jpeg2000Context {
  /** The most that the image may measure. */
  cell: Size;
  /**
   * What the container says of YCbCr. `likely`: the samples are that, unless the codestream has a colour transform of
   * its own. `certain`: they are even then.
   */
  ycbcr?: 'likely' | 'certain' | undefined;
}

/** The samples of a JPEG 2000 codestream or JP2 file, with YCbCr turned into RGB. Throws MalformedError. */
export async function decodeJpeg2000(bytes: Uint8Array, { cell, ycbcr }: Jpeg2000Context): Promise<Samples> {
  const header = readJpeg2000Header(bytes);
  const { width, height, components, transformsColour } = header;
  if (width < 1 || height < 1 || width > cell.width || height > cell.height)
    throw new MalformedError(
      `its JPEG 2000 is ${width} × ${height}, in a cell of ${cell.width} × ${cell.height}`,
    );
  if (components.length > 4 || components.some(({ depthCode }) => depthCode !== 7))
    throw new MalformedError('its JPEG 2000 is not of up to four unsigned 8-bit channels');
  if (header.codestream.lastIndexOf(END_OF_CODESTREAM) < header.firstTile)
    throw new MalformedError('its JPEG 2000 is cut short');
  const convert =
    components.length >= 3 &&
    (ycbcr === 'certain' || (!transformsColour && (header.ycbcr || ycbcr === 'likely')));
  const tile = readPlainTile(header);
  return tile ? reconstruct(header, tile, convert) : decodeWithOpenJpeg(header, convert);
}
