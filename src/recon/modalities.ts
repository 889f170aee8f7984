import { UsageError } from '../../storage/errors.js';
import { microwave } from './microwave/index.js';
import type { Modality } from './modality.js';
import { ptycho } from './ptycho/index.js';
import { singlePixel } from './single-pixel/index.js';
import { tomo } from './tomo/index.js';

/** By the name that follows `tilehouse recon`. */
export const modalities = { tomo, ptycho, microwave, 'single-pixel': singlePixel } satisfies Record<
  string,
  Modality
>;

export type ModalityName = keyof typeof modalities;

export function requireModality(name: string): Modality {
  if (Object.hasOwn(modalities, name)) return modalities[name as ModalityName];
  throw new UsageError(
    `There is no modality "${name}". Choose one of ${Object.keys(modalities).join(', ')}.`,
  );
}
