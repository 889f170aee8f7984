import { z } from 'zod';
import { locateStoredTile, type StoredSlide, withCurrentSlide } from '../src/slides/stored-slide.js';
import type { Store } from '../src/store.js';
import type { Allocate } from '../storage/backend.js';
import { formatCount, LimitError, TilehouseError } from '../storage/errors.js';
import { readTiles } from '../storage/tiles/read-tiles.js';
import { Visit } from './access/visit.js';
import { withRoomFor } from './operation/turns.js';
import { responseMemory } from './response-memory.js';
import { type Call, media, route } from './route.js';

const MAX_CELLS = 2 ** 17;
const MAX_BYTES = 2 ** 29;
const HEADER_BYTES = 16;

const batch = z.array(
  z.object({
    fileID: z.string('must be the id of a slide'),
    revision: z.string('must be text').optional(),
    level: z.int('must be a whole number'),
    tileIndexes: z.array(z.int('must be a whole number'), 'must be a list'),
  }),
  'must be a list of {fileID, level, tileIndexes}',
);

type Selection = z.infer<typeof batch>[number];

/** Where a selection's tiles are, known before any is read. */
interface Plan {
  selection: Selection;
  manifest: StoredSlide['manifest'];
  rows: number[];
  distinct: number[];
  bytes: number;
}

class ReplacedError extends TilehouseError {
  readonly status = 412;
}

export const tileBatchRoute = route({
  method: 'POST',
  onlyReads: true,
  path: '/v1/tiles',
  name: 'readTileBatch',
  summary: 'Scattered tiles of any slides, each after a header of its tileIndex, span and length.',
  body: batch,
  responses: { 200: media('application/octet-stream') },
  answer: answerTileBatch,
});

async function answerTileBatch({
  store,
  request,
  response,
  body,
}: Call<object, unknown, Selection[]>): Promise<void> {
  Visit.of(request).ids = [...new Set(body.map(({ fileID }) => fileID))];
  if (body.reduce((sum, { tileIndexes }) => sum + tileIndexes.length, 0) > MAX_CELLS)
    throw new LimitError(`That is over ${formatCount(MAX_CELLS)} tiles. Ask for them in parts.`);
  const plans: Plan[] = [];
  for (const selection of body)
    plans.push(await withCurrentSlide(store.storage, selection.fileID, (slide) => plan(slide, selection)));
  const tileBytes = plans.reduce((sum, { bytes }) => sum + bytes, 0);
  if (tileBytes > MAX_BYTES)
    throw new LimitError(`Those tiles are over ${formatCount(MAX_BYTES)} bytes. Ask for them in parts.`);
  const parts: Buffer[] = [];
  const allocate = responseMemory(response);
  await withRoomFor(response, tileBytes, async () => {
    for (const each of plans) for (const part of await framedTiles(store, each, allocate)) parts.push(part);
  });
  const bytes = parts.reduce((sum, { length }) => sum + length, 0);
  response.writeHead(200, {
    'Content-Type': 'application/octet-stream',
    'Content-Length': bytes,
    'Cache-Control': 'no-store',
  });
  response.cork();
  for (const part of parts) response.write(part);
  response.end();
}

async function plan({ storage, manifest }: StoredSlide, selection: Selection): Promise<Plan> {
  const { fileID, revision, level, tileIndexes } = selection;
  if (revision !== undefined && revision !== manifest.details.revision) {
    throw new ReplacedError(
      `Slide "${fileID}" was replaced after it was opened. Open the slide, or make the dataset, again.`,
    );
  }
  const index = await storage.tileIndex(manifest);
  const rows = tileIndexes.map((tileIndex) => locateStoredTile(manifest, index, level, tileIndex));
  const distinct = [...new Set(rows)].sort((a, b) => a - b);
  const bytes = distinct.reduce((sum, row) => sum + index.columns.length[row]!, 0);
  return { selection, manifest, rows, distinct, bytes };
}

function framedTiles({ storage }: Store, planned: Plan, allocate: Allocate): Promise<Buffer[]> {
  const read = async (slide: StoredSlide): Promise<Buffer[]> => {
    const { rows, distinct } =
      slide.manifest === planned.manifest ? planned : await plan(slide, planned.selection);
    const index = await storage.tileIndex(slide.manifest);
    const locators = distinct.map((row) => index.locator(row));
    const tiles = await readTiles(storage.backend, locators, allocate);
    const unsent = new Map(distinct.map((row, number) => [row, tiles[number]!]));
    return rows.flatMap((row) => {
      const tile = unsent.get(row);
      unsent.delete(row);
      const header = Buffer.allocUnsafe(HEADER_BYTES);
      header.writeBigUInt64LE(BigInt(index.columns.tileIndex[row]!));
      header.writeUInt32LE(index.columns.tileSpan[row]!, 8);
      header.writeUInt32LE(tile?.length ?? 0, 12);
      return tile ? [header, tile] : [header];
    });
  };
  return withCurrentSlide(storage, planned.selection.fileID, read, async () => planned.manifest);
}
