import { schemes } from './tiles/schemes.js';

/** The top folder of each kind of data that is attached to slides, with the partition column that names a collection. */
export const ATTACHMENT_TREES = { features: 'featureSet', annotations: 'layer' } as const;

/** The top folders whose files DuckDB reads for a query. */
export const QUERIED_TREES = ['index', 'metadata', 'models', 'predictions', ...Object.keys(ATTACHMENT_TREES)];

/** The top folders in which every file belongs to a manifest. */
export const DATA_TREES = [
  ...Object.values(schemes).map((scheme) => scheme.tree),
  'images',
  'extras',
  'reconstructions',
  'matrices',
  ...QUERIED_TREES,
];
