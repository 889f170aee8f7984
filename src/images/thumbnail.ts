import { withSharp } from '../imaging/sharp.js';

/** A JPEG that any browser shows, upright and at most `size` pixels a side. */
export function thumbnailOf(file: Buffer, size: number): Promise<Buffer> {
  return withSharp((sharp) =>
    sharp(file, { autoOrient: true, failOn: 'none' })
      .resize(size, size, { fit: 'inside', withoutEnlargement: true })
      .flatten()
      .jpeg({ quality: 85 })
      .toBuffer(),
  );
}
