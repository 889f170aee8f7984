export interface Axis {
  name: string;
  type: 'channel' | 'space';
  /** A UDUNITS name, such as `micrometer`. Left out if the scale isn't known. */
  unit?: string;
}

/** One resolution of an image. Each list has an entry for each axis. */
export interface ZarrArray {
  shape: number[];
  chunks: number[];
  /** A pixel's size in the axis's unit or, without a unit, in pixels of the first array. */
  scale: number[];
  /** Where the first pixel's centre lies. By default, so that all arrays share their first corner. */
  translation?: number[];
  /** A whole chunk in C order, padded where it passes the array's edge. */
  readChunk(position: number[]): Promise<Uint8Array>;
}

export interface Channel {
  label: string;
  /** `RRGGBB` */
  color: string;
  window: { min: number; max: number; start: number; end: number };
}

/** Anything that can be served as OME-Zarr. */
export interface ZarrImage {
  name: string;
  /** As NumPy writes it, such as `|u1` or `<f4`. */
  dtype: string;
  axes: Axis[];
  channels: Channel[];
  /** Finest first. */
  arrays: ZarrArray[];
  /** Members of the group that are no part of the image, by name. They have its last axes. */
  beside?: Record<string, ZarrArray & { dtype: string }>;
}
