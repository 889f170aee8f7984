import type { Client } from '../client.js';
import { NotFoundError, UsageError } from '../errors.js';
import type { FeatureBatch } from '../feature-batches.js';
import type { SlideInfo } from '../slide-info.js';
import type { PixelOptions, Raster, Region } from '../slides.js';
import type { SqlOptions } from '../sql/query.js';
import type { Rect } from '../transport.js';
import { Dataset, textKey } from './dataset.js';

export interface PatchRow extends Rect {
  fileID: string;
  size?: number | null;
  mpp?: number | null;
}

export interface PatchDatasetOptions extends SqlOptions, PixelOptions {
  /** The side of the output in pixels. With this or `mpp`, the columns of those names are ignored. */
  size?: number | undefined;
  /** The output's microns per pixel. */
  mpp?: number | undefined;
}

/** Rows in an order of their own, since shards must agree and a query's order may differ from run to run. */
async function fixedRows<Row>(
  client: Client,
  sql: string,
  options: SqlOptions,
  keys: (keyof Row & string)[],
): Promise<Row[]> {
  const { columns, rows } = await client.sql<Row>(sql, options);
  const missing = keys.filter((key) => !columns.some(({ name }) => name === key));
  if (missing.length > 0) throw new UsageError(`A dataset's query must select ${missing.join(', ')}.`);
  const blank = keys.find((key) => rows.some((row) => row[key] === null));
  if (blank) throw new UsageError(`${blank} is null in some rows. Leave those out in the query.`);
  const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);
  return rows.sort((a, b) => {
    const key = keys.find((each) => a[each] !== b[each]);
    return key ? compare(a[key], b[key]) : compare(textKey(a), textKey(b));
  });
}

function regionOf(row: PatchRow, slide: SlideInfo | undefined, options: PatchDatasetOptions): Region {
  const { fileID, x, y, width, height } = row;
  if (!slide)
    throw new NotFoundError(`There is no slide "${fileID}". Join the query with slides to leave it out.`);
  const given = options.size !== undefined || options.mpp !== undefined ? options : row;
  const [size, mpp] = [given.size ?? undefined, given.mpp ?? undefined];
  if (size !== undefined && mpp !== undefined) return { x, y, width: size, height: size, mpp };
  if (mpp === undefined && (size ?? width) === width) return { x, y, width, height: size ?? height };
  if (!slide.micronsPerPixel)
    throw new UsageError(
      `"${fileID}" has no scale, so its patches can't be resized. Ingest it again with --mpp.`,
    );
  if (size !== undefined)
    return { x, y, width: size, height: size, mpp: (slide.micronsPerPixel * width) / size };
  const scale = slide.micronsPerPixel / mpp!;
  return { x, y, width: Math.round(width * scale), height: Math.round(height * scale), mpp };
}

export async function patchDataset<Row extends PatchRow>(
  client: Client,
  sql: string,
  options: PatchDatasetOptions,
): Promise<Dataset<Row, Raster>> {
  const rows = await fixedRows<Row>(client, sql, options, ['fileID', 'y', 'x', 'width', 'height']);
  const slides = new Map((await client.slides.list(options)).map((slide) => [slide.fileID, slide]));
  const region = (row: Row): Region => regionOf(row, slides.get(row.fileID), options);
  // What can't be read fails now, rather than an hour into training.
  rows.forEach(region);
  return new Dataset(rows, (row, signal) =>
    client.slides.region(row.fileID, region(row), { icc: options.icc, signal }),
  );
}

export async function bagDataset<Row extends { fileID: string }>(
  client: Client,
  set: string,
  sql: string,
  options: SqlOptions,
): Promise<Dataset<Row, FeatureBatch>> {
  const rows = await fixedRows<Row>(client, sql, options, ['fileID']);
  const present = new Set((await client.features.info(set, options)).slides.map(({ fileID }) => fileID));
  const absent = rows.find(({ fileID }) => !present.has(fileID));
  if (absent)
    throw new NotFoundError(`"${absent.fileID}" has no features in "${set}". Leave it out in the query.`);
  return new Dataset(rows, ({ fileID }, signal) => client.features.readSlide(set, fileID, { signal }));
}
