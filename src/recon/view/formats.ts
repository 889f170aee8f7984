import { readInOrder } from './in-order.js';
import type { Look, View } from './view.js';

interface ViewFormat {
  mediaType: string;
  extension: string;
  /** What it demands of the values. */
  look?: Look;
  encode(view: View, look: Look): Promise<AsyncIterable<Uint8Array>>;
}

const formats = {
  npy: {
    mediaType: 'application/x-npy',
    extension: 'npy',
    encode: async (view) => (await import('../../formats/arrays/npy.js')).encodeNpy(readInOrder(view)),
  },
  tiff: {
    mediaType: 'image/tiff',
    extension: 'tiff',
    async encode(view) {
      const { encodeTiff } = await import('../../formats/arrays/encode-tiff.js');
      return encodeTiff(readInOrder(view), { voxelSize: view.voxelSize });
    },
  },
  arrow: {
    mediaType: 'application/vnd.apache.arrow.stream',
    extension: 'arrows',
    encode: async (view) => (await import('./arrow.js')).encodeArrow(view),
  },
  png: {
    mediaType: 'image/png',
    extension: 'png',
    look: { dtype: 'uint8' },
    encode: async (view, look) => (await import('./png.js')).encodePng(view, look),
  },
} satisfies Record<string, ViewFormat>;

export type ViewFormatName = keyof typeof formats;
export const viewFormats: Record<ViewFormatName, ViewFormat> = formats;
export const VIEW_FORMATS = Object.keys(formats) as ViewFormatName[];
