import { z } from 'zod';
import { locateStoredTile, withCurrentSlide } from '../src/slides/stored-slide.js';
import type { Store } from '../src/store.js';
import type { Allocate } from '../storage/backend.js';
import { formatCount, LimitError, TilehouseError } from '../storage/errors.js';
import { readTiles } from '../storage/tiles/read-tiles.js';
import { Visit } from './access/visit.js';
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
  const parts: Buffer[] = [];
  const allocate = responseMemory(response);
  let bytes = 0;
  for (const selection of body) {
    for (const part of await framedTiles(store, selection, MAX_BYTES - bytes, allocate)) {
      parts.push(part);
      bytes += part.length;
    }
  }
  response.writeHead(200, {
    'Content-Type': 'application/octet-stream',
    'Content-Length': bytes,
    'Cache-Control': 'no-store',
  });
  response.cork();
  for (const part of parts) response.write(part);
  response.end();
}

function framedTiles(
  store: Store,
  selection: Selection,
  maxBytes: number,
  allocate: Allocate,
): Promise<Buffer[]> {
  const { fileID, revision, level, tileIndexes } = selection;
  return withCurrentSlide(store.storage, fileID, async ({ storage, manifest }) => {
    if (revision !== undefined && revision !== manifest.details.revision) {
      throw new ReplacedError(
        `Slide "${fileID}" was replaced after it was opened. Open the slide, or make the dataset, again.`,
      );
    }
    const index = await storage.tileIndex(manifest);
    const rows = tileIndexes.map((tileIndex) => locateStoredTile(manifest, index, level, tileIndex));
    const distinct = [...new Set(rows)].sort((a, b) => a - b);
    const locators = distinct.map((row) => index.locator(row));
    if (locators.reduce((sum, { length }) => sum + length, 0) > maxBytes)
      throw new LimitError(`Those tiles are over ${formatCount(MAX_BYTES)} bytes. Ask for them in parts.`);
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
  });
}
