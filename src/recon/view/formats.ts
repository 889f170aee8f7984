import { bytesOf, elementBytes } from '../../../storage/arrays/values.js';
import { npyHeader } from '../../formats/npy.js';
import type { NumberTypeName } from '../../formats/number-types.js';
import type { Look, View } from './view.js';

interface ViewFormat {
  mediaType: string;
  extension: string;
  /** What it demands of the values. */
  look?: Look;
  encode(view: View, look: Look): AsyncIterable<Uint8Array> | Promise<AsyncIterable<Uint8Array>>;
}

const formats = {
  npy: {
    mediaType: 'application/x-npy',
    extension: 'npy',
    async *encode(view) {
      yield npyHeader(`${view.dtype[0]}${elementBytes(view.dtype)}` as NumberTypeName, view.selection.shape);
      for await (const { values } of view.pieces) yield bytesOf(values);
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
