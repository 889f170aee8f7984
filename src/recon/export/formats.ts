import { writeMrc } from '../../formats/arrays/write-mrc.js';
import type { OutputFile } from '../../formats/output-file.js';
import { type ViewFormatName, viewFormats } from '../view/formats.js';
import { readInOrder } from '../view/in-order.js';
import type { Look, View } from '../view/view.js';

export interface ExportFormat {
  format: string;
  extensions: string[];
  /** Whether it holds one slice, as 8-bit levels. */
  isPicture?: boolean;
  write(
    file: OutputFile,
    view: View,
    context: { look: Look; origin: number[]; warnings: string[] },
  ): Promise<void>;
}

/** The same bytes as HTTP gives. */
const streamed = (format: ViewFormatName, ...extensions: string[]): ExportFormat => ({
  format,
  extensions,
  async write(file, view, { look }) {
    for await (const part of await viewFormats[format].encode(view, look)) await file.write(part);
  },
});

export const exportFormats: ExportFormat[] = [
  streamed('tiff', '.tiff', '.tif'),
  streamed('npy', '.npy'),
  {
    format: 'mrc',
    extensions: ['.mrc', '.map', '.rec'],
    async write(file, view, { origin, warnings }) {
      const { rounded } = await writeMrc(file, readInOrder(view), { voxelSize: view.voxelSize, origin });
      if (rounded)
        warnings.push(
          `MRC has no ${view.dtype}, so values were rounded to single precision. A .npy or .tiff keeps them.`,
        );
    },
  },
  { ...streamed('png', '.png'), isPicture: true },
];
