import type { Rect } from '../../../indexer/pyramid.js';
import { QueryError, UsageError } from '../../../storage/errors.js';
import type { SqlParameters } from '../../query/result.js';
import type { SlideManifest } from '../../slides/details.js';
import { listSlides, requireSlide } from '../../slides/lookup.js';
import type { PatchScale } from '../../slides/patches.js';
import type { Store } from '../../store.js';

export interface SelectionOptions {
  /** By default every slide. */
  slides?: readonly string[] | undefined;
  /** Image sets, in place of slides, among which they may also be named. By default all, if there is no slide. */
  imageSets?: readonly string[] | undefined;
  /** A patch's side in pixels. By default the query's, else the model's own, else 224. */
  size?: number | undefined;
  /** Microns per pixel: 0.5 by default, and null for level-0 pixels. */
  mpp?: number | null | undefined;
  /** From one patch to the next, in pixels at `mpp`. By default `size`. */
  stride?: number | undefined;
  /** The least share of a patch that is tissue. 0.5 by default. */
  minTissue?: number | undefined;
  /** Instead of the grid, a SELECT that gives `fileID`, `x`, `y`, `width` and `height`. */
  query?: string | undefined;
  params?: SqlParameters | undefined;
  signal?: AbortSignal | undefined;
}

/** The patches that are wanted of one slide. A cohort's are too many to hold as objects at once. */
export interface SlideSelection {
  slide: SlideManifest;
  count(): Promise<number>;
  list(): Promise<Rect[]>;
}

interface Grid extends PatchScale {
  stride: number;
  minTissue: number;
}

export async function selectGrid(
  store: Store,
  { size, mpp, stride, minTissue }: Grid,
  { slides: ids, signal }: SelectionOptions,
): Promise<SlideSelection[]> {
  const slides = ids ? await requireSlides(store, ids) : await listSlides(store.storage);
  return slides.map((slide) => {
    const select = async <Row>(columns: string): Promise<Row[]> => {
      if (mpp !== null && !slide.details.micronsPerPixel) {
        throw new UsageError(
          `Slide "${slide.id}" has no scale, so it has no patches at ${mpp} µm/px. Ingest it again with --replace ` +
            'and --mpp, or take level-0 pixels with --mpp native.',
        );
      }
      const sql = `SELECT ${columns} FROM patches(?, ?, ?) WHERE fileID = ? AND tissue >= ?`;
      return (await store.sql(sql, { params: [size, mpp, stride, slide.id, minTissue], signal }))
        .rows as Row[];
    };
    return {
      slide,
      count: async () => (await select<{ n: number }>('count(*) AS n'))[0]!.n,
      list: () => select<Rect>('x, y, width, height'),
    };
  });
}

const requireSlides = (store: Store, ids: Iterable<string>): Promise<SlideManifest[]> =>
  Promise.all([...new Set(ids)].map((id) => requireSlide(store.storage, id)));

const RECT = ['x', 'y', 'width', 'height'];

/** Runs the query once, since it may draw a sample. Its `size` and `mpp` are undefined if nobody states them. */
export async function selectByQuery(
  store: Store,
  { query, params = [], slides: ids, signal, size, mpp }: SelectionOptions,
): Promise<Pick<SelectionOptions, 'size' | 'mpp'> & { slides: SlideSelection[] }> {
  const wanted = ids && new Set((await requireSlides(store, ids)).map(({ id }) => id));
  const { columns, batches } = await store.queries.run({ sql: query!, params }, signal);
  const columnOf = (name: string): number =>
    columns.findIndex((column) => column.name.toLowerCase() === name.toLowerCase());
  const missing = ['fileID', ...RECT].filter((name) => columnOf(name) < 0);
  if (missing.length > 0) {
    await batches[Symbol.asyncIterator]().return?.();
    throw new QueryError(
      `The query gives no ${missing.join(', ')}. Try: SELECT * FROM patches() WHERE tissue > 0.5`,
    );
  }
  const [idColumn, ...rectColumns] = ['fileID', ...RECT].map(columnOf);
  const scale: Record<string, number | null | undefined> = { size, mpp };
  const scaleColumns = Object.keys(scale).map((name) => [name, columnOf(name)] as const);

  const found = new Map<string, { numbers: Int32Array; length: number }>();
  for await (const batch of batches) {
    for (const row of batch) {
      const fileID = row[idColumn!];
      const rect = rectColumns.map((column) => Number(row[column] ?? NaN));
      if (
        typeof fileID !== 'string' ||
        rect.some((value, at) => value !== (value | 0) || (at > 1 && value < 1))
      ) {
        throw new QueryError(
          `The query gives ${JSON.stringify(String(fileID))}, ${rect.join(', ')}, where a slide's id and a ` +
            'rectangle of whole pixels must be. Round x, y, width and height, and leave out empty rectangles.',
        );
      }
      if (wanted && !wanted.has(fileID)) continue;
      for (const [name, column] of scaleColumns) {
        if (column < 0) continue;
        const value = row[column] === null ? null : Number(row[column]);
        if (scale[name] === undefined) scale[name] = value;
        if (scale[name] === value) continue;
        throw new QueryError(
          `A feature set has one ${name}, but the query gives ${value} beside ${scale[name]}.`,
        );
      }
      const held = found.get(fileID) ?? { numbers: new Int32Array(64), length: 0 };
      if (held.length === 0) found.set(fileID, held);
      if (held.length === held.numbers.length) {
        const full = held.numbers;
        (held.numbers = new Int32Array(2 * full.length)).set(full);
      }
      held.numbers.set(rect, held.length);
      held.length += 4;
    }
  }
  const slides = (await requireSlides(store, [...found.keys()].sort())).map((slide): SlideSelection => {
    const { numbers, length } = found.get(slide.id)!;
    const rectAt = (_: unknown, row: number): Rect => {
      const [x, y, width, height] = numbers.subarray(4 * row, 4 * row + 4);
      return { x: x!, y: y!, width: width!, height: height! };
    };
    return {
      slide,
      count: async () => length / 4,
      list: async () => Array.from({ length: length / 4 }, rectAt),
    };
  });
  return { slides, size: scale['size'] ?? undefined, mpp: scale['mpp'] };
}
