import { unfaithful } from '../../../formats/unfaithful.js';
import type { TiffFacts, TiffHead } from './dialect.js';

const IMAGEJ_AXES: Record<string, (count: number) => string> = {
  channels: (count) => `${count} channels`,
  slices: (count) => `a Z-stack of ${count} planes`,
  frames: (count) => `a time series of ${count} frames`,
  images: (count) => `a stack of ${count} images`,
};

/** Resolution tags are no source of a scale: most writers fill them with a screen's or a printer's. */
export function generic({ file, description }: TiffHead): TiffFacts {
  // A large ImageJ stack lists only its first image.
  for (const [axis, phrase] of description.startsWith('ImageJ=') ? Object.entries(IMAGEJ_AXES) : []) {
    const count = Number(new RegExp(`^${axis}=(\\d+)`, 'm').exec(description)?.[1]);
    if (count > 1) throw unfaithful(file.name, phrase(count));
  }
  return { vendor: 'generic-tiff' };
}
