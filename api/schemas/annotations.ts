import { z } from 'zod';
import type { LayerInfo } from '../../src/annotations/layer.js';
import { rect } from './slides.js';

export const layerInfo = z
  .object({
    fileID: z.string(),
    layer: z.string(),
    format: z.enum(['geojson', 'asap', 'imagescope']),
    count: z.int(),
    classes: z.array(
      z.object({ name: z.string().nullable(), colour: z.string().nullable(), count: z.int() }),
    ),
    extent: rect.nullable(),
    offset: z.object({ x: z.number(), y: z.number() }).describe("What was added to the file's positions."),
    stale: z.boolean().describe('Whether the slide has been replaced since the import.'),
    importedAt: z.iso.datetime(),
  })
  .meta({ id: 'Layer' }) satisfies z.ZodType<LayerInfo>;

export const importedLayer = layerInfo
  .extend({ status: z.enum(['imported', 'replaced', 'skipped']), warnings: z.array(z.string()) })
  .meta({ id: 'ImportedLayer' });

export const featureCollection = z
  .looseObject({
    type: z.literal('FeatureCollection'),
    features: z.array(z.looseObject({ type: z.literal('Feature') })),
  })
  .meta({ id: 'GeoJson' });
