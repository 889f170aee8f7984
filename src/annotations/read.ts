import { parquetMetadataAsync, parquetReadObjects, type RowGroup } from 'hyparquet';
import type { Rect } from '../../indexer/pyramid.js';
import type { Backend } from '../../storage/backend.js';
import { checkStoredFile } from '../../storage/check-file.js';
import { ConflictError, MissingFileError, UsageError } from '../../storage/errors.js';
import { filesWithRole } from '../../storage/manifest.js';
import type { Storage } from '../../storage/storage.js';
import { collectionOf, findAttachment } from '../slides/attachments.js';
import { type Layer, type LayerDetails, TABLE_ROLE } from './layer.js';
import type { AnnotationRow } from './table.js';

export interface AnnotationSelection {
  /** Only these layers. */
  layers?: readonly string[] | undefined;
  /** Only these classes; null stands for none. */
  classes?: readonly (string | null)[] | undefined;
  /** Only the annotations whose bounding rectangle meets this one. */
  bbox?: Rect | undefined;
}

const FILTER_COLUMNS = ['class', 'x', 'y', 'width', 'height'] as const;

const meets = (a: Rect, b: Rect): boolean =>
  a.x < b.x + b.width && a.x + a.width >= b.x && a.y < b.y + b.height && a.y + a.height >= b.y;

/** A rectangle that holds all of a row group's shapes. */
function reachOf({ columns }: RowGroup): Rect {
  const [x, y, width, height] = FILTER_COLUMNS.slice(1).map((name) => {
    const { statistics } = columns.find(({ meta_data }) => meta_data!.path_in_schema[0] === name)!.meta_data!;
    return { min: Number(statistics!.min_value), max: Number(statistics!.max_value) };
  });
  return { x: x!.min, y: y!.min, width: x!.max - x!.min + width!.max, height: y!.max - y!.min + height!.max };
}

/** The selected rows, a row group at a time. Each layer's are of one version: the newer, if it is replaced before its first. */
export async function* readLayers<Column extends keyof AnnotationRow>(
  storage: Storage,
  layers: readonly Layer[],
  wanted: readonly Column[],
  selection: AnnotationSelection,
): AsyncGenerator<{ layer: Layer; rows: Pick<AnnotationRow, Column>[] }> {
  for (const layer of layers) {
    let hasBegun = false;
    try {
      for await (const rows of readRows(storage.backend, layer, wanted, selection)) {
        hasBegun = true;
        yield { layer, rows };
      }
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      const current = await findAttachment<LayerDetails>(storage, collectionOf(layer), layer.id);
      if (current?.generation === layer.generation) throw error;
      if (hasBegun || !current) {
        throw new ConflictError(
          `Layer "${layer.details.collection}" of "${layer.id}" was ${current ? 'replaced' : 'removed'} while it was being read. Try again.`,
        );
      }
      yield* readLayers(storage, [current], wanted, selection);
    }
  }
}

export async function* readRows<Column extends keyof AnnotationRow>(
  backend: Backend,
  layer: Layer,
  wanted: readonly Column[],
  { classes, bbox }: AnnotationSelection,
): AsyncGenerator<Pick<AnnotationRow, Column>[]> {
  if (bbox && !(bbox.width > 0 && bbox.height > 0))
    throw new UsageError("A bbox's width and height must be above 0.");
  const isClass = (name: string | null): boolean => classes?.includes(name) ?? true;
  if (!layer.details.classes.some(({ name }) => isClass(name))) return;
  const stored = filesWithRole(layer, TABLE_ROLE)[0]!;
  await checkStoredFile(backend, stored);
  const file = {
    byteLength: stored.bytes,
    slice: async (start: number, end = stored.bytes): Promise<ArrayBuffer> => {
      const bytes = await backend.readRange(stored.key, start, end - start, (n) => Buffer.allocUnsafeSlow(n));
      return bytes.buffer as ArrayBuffer;
    },
  };
  // Left as GeoParquet, the geometry would be decoded into GeoJSON.
  const options = { file, utf8: false, geoparquet: false };
  const metadata = await parquetMetadataAsync(file, options);
  const columns = [...new Set([...wanted, ...FILTER_COLUMNS])];
  let rowEnd = 0;
  for (const group of metadata.row_groups) {
    const rowStart = rowEnd;
    rowEnd += Number(group.num_rows);
    if (bbox && !meets(reachOf(group), bbox)) continue;
    const rows = (await parquetReadObjects({
      ...options,
      metadata,
      columns,
      rowStart,
      rowEnd,
    })) as AnnotationRow[];
    const selected = rows.filter((row) => isClass(row.class) && (!bbox || meets(row, bbox)));
    if (selected.length > 0) yield selected;
  }
}
