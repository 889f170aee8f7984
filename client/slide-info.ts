import type { Rect } from './transport.js';

export type Codec = 'jpeg' | 'png' | 'webp';
export type Tiling = 'grid' | 'split' | 'adaptive';

export interface LevelInfo {
  imageLevel: number;
  width: number;
  height: number;
  downsample: number;
  micronsPerPixel: number | null;
  cellWidth: number;
  cellHeight: number;
  columns: number;
  rows: number;
  tileCount: number;
  codec: Codec;
  origin: 'copied' | 'encoded' | 'derived';
  lossless: boolean;
}

export interface SlideInfo {
  fileID: string;
  width: number;
  height: number;
  micronsPerPixel: number | null;
  magnification: number | null;
  vendor: string;
  /** The scanned part of the canvas, where the source marks one. */
  bounds: Rect | null;
  tiling: Tiling;
  /** Whether level 0 has exactly the source's pixels. */
  exact: boolean;
  iccProfileBytes: number | null;
  hasIdentifiers: boolean;
  associatedImages: ('label' | 'macro')[];
  /** The colour of what wasn't scanned, as `#rrggbb`. */
  background: string;
  levelCount: number;
  /** The downsamples of the levels that `fillLevels` rendered for viewers. */
  filledDownsamples: number[];
  tileCount: number;
  sourceBytes: number;
  storedBytes: number;
  /** Changes when the slide is replaced. */
  revision: string;
  /** Changes when the slide is replaced or converted. */
  generation: string;
  /** ISO 8601, in UTC. */
  ingestedAt: string;
  levels: LevelInfo[];
}
