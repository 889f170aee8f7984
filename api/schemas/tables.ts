import { z } from 'zod';

const columns = z.array(z.object({ name: z.string(), type: z.string() }));

export const table = z
  .object({ columns, rows: z.array(z.record(z.string(), z.unknown())) })
  .meta({ id: 'Table', description: 'Blobs are in base64.' });

export const metadataReport = z
  .object({
    sheet: z.string().nullable(),
    idColumn: z.string(),
    columns,
    rows: z.int(),
    matched: z.int(),
    unmatched: z.array(z.string()),
    ambiguous: z.array(z.object({ id: z.string(), slides: z.array(z.string()) })),
    slidesWithoutRow: z.array(z.string()),
    changed: z.int(),
    warnings: z.array(z.string()),
  })
  .meta({ id: 'ImportMetadataReport' });
