import type { ZarrArray, ZarrImage } from './image.js';

const NGFF_VERSION = '0.4';

export const membersOf = ({ arrays, beside = {} }: ZarrImage): Map<string, ZarrArray & { dtype?: string }> =>
  new Map([...Object.entries(arrays), ...Object.entries(beside)]);

/** The image's JSON documents, by their keys in a Zarr v2 store. */
export function metadataOf(image: ZarrImage): Map<string, object> {
  const documents: Record<string, object> = { '.zgroup': { zarr_format: 2 }, '.zattrs': attributesOf(image) };
  for (const [level, { shape, chunks, dtype = image.dtype }] of membersOf(image)) {
    documents[`${level}/.zarray`] = {
      zarr_format: 2,
      shape,
      chunks,
      dtype,
      compressor: { id: 'zlib', level: 1 },
      fill_value: dtype.includes('c') ? [0, 0] : 0,
      order: 'C',
      filters: null,
      dimension_separator: '/',
    };
    documents[`${level}/.zattrs`] = {
      _ARRAY_DIMENSIONS: image.axes.slice(-shape.length).map(({ name }) => name),
    };
  }
  return new Map(Object.entries(documents)).set('.zmetadata', {
    zarr_consolidated_format: 1,
    metadata: documents,
  });
}

function attributesOf({ name, axes, channels, arrays }: ZarrImage): object {
  const datasets = arrays.map((array, level) => ({
    path: String(level),
    coordinateTransformations: transformationsOf(array, arrays[0]!),
  }));
  return {
    multiscales: [{ version: NGFF_VERSION, name, axes, datasets }],
    omero: {
      version: NGFF_VERSION,
      name,
      channels: channels.map((channel) => ({
        ...channel,
        active: true,
        coefficient: 1,
        family: 'linear',
        inverted: false,
      })),
      rdefs: {
        defaultT: 0,
        defaultZ: 0,
        model: channels.some(({ color }) => color !== 'FFFFFF') ? 'color' : 'greyscale',
      },
    },
  };
}

/** Readers place a pixel by its centre, so a coarse level must be shifted for its corner to lie on the finest one's. */
const transformationsOf = ({ scale, translation }: ZarrArray, finest: ZarrArray): object[] => [
  { type: 'scale', scale },
  {
    type: 'translation',
    translation: translation ?? scale.map((size, axis) => (size - finest.scale[axis]!) / 2),
  },
];
