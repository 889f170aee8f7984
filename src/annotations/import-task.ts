import { join } from 'node:path';
import type { Size } from '../../indexer/pyramid.js';
import { codeOf, InputError } from '../../storage/errors.js';
import { FileWriter } from '../../storage/file-writer.js';
import type { StoredFile } from '../../storage/manifest.js';
import { openBackend } from '../../storage/open-backend.js';
import { MalformedError } from '../formats/malformed.js';
import type { CallContext } from '../jobs/protocol.js';
import { isUndecodable, notInEncoding } from '../text/code-pages.js';
import { formatOf } from './formats/index.js';
import { codePageOf, openText } from './formats/text.js';
import { type AnnotationFrame, type LayerDetails, type Offset, POLYGONS_ROLE, TABLE_ROLE } from './layer.js';
import { appendPolygons } from './polygons.js';
import { moveShape } from './shape.js';
import { AnnotationSpool } from './spool.js';
import { Tally } from './tally.js';
import { AnnotationTableWriter } from './write-table.js';

export interface LayerTask {
  store: string;
  path: string;
  /** What messages call the file. */
  name: string;
  encoding: string | undefined;
  frame: AnnotationFrame | undefined;
  slide: Size;
  boundsOrigin: Offset;
  scratchFolder: string;
  tableKey: string;
  polygonsKey: string;
}

export interface WrittenLayer {
  files: StoredFile[];
  details: Omit<LayerDetails, 'source'>;
  warnings: string[];
}

/** Reads an annotation file, and writes the files of its layer. */
export async function run(task: LayerTask, { signal }: CallContext): Promise<WrittenLayer> {
  const { path, name, encoding } = task;
  try {
    return await convert(task, signal).catch(async (error: unknown) => {
      if (encoding !== undefined || !isUndecodable(error)) throw error;
      // Old QuPath and ImageScope write in the code page of the computer that they run on.
      const { encoding: codePage, doubt } = await codePageOf(path, name);
      const layer = await convert({ ...task, encoding: codePage }, signal);
      return doubt ? { ...layer, warnings: [doubt, ...layer.warnings] } : layer;
    });
  } catch (error) {
    if (isUndecodable(error)) throw notInEncoding(name, encoding ?? 'the encoding that it declares');
    if (!(error instanceof MalformedError) && !codeOf(error)?.startsWith('Z_')) throw error;
    throw new InputError(`${name} can't be imported: ${(error as Error).message}. Export it again.`);
  }
}

async function convert(task: LayerTask, signal: AbortSignal): Promise<WrittenLayer> {
  const { name } = task;
  const text = await openText(task.path, name, task.encoding);
  const format = formatOf(text.head);
  if (!format) {
    throw new InputError(`${name} is not GeoJSON, ASAP XML or ImageScope XML. Export it as one of those.`);
  }
  let frame = task.frame ?? format.frame;
  const offset = (): Offset => (frame === 'bounds' ? task.boundsOrigin : { x: 0, y: 0 });
  const tally = new Tally(task.slide);
  const spool = new AnnotationSpool(join(task.scratchFolder, 'spool'));
  try {
    await format.read(text, {
      add(annotation) {
        signal.throwIfAborted();
        if (annotation.shape.parts.length === 0) return tally.skip('nothing outside the negative regions');
        const { x, y } = offset();
        moveShape(annotation.shape, x, y);
        if (annotation.nucleus) moveShape(annotation.nucleus, x, y);
        tally.add(annotation, spool.add(annotation));
      },
      skip: (reason) => tally.skip(reason),
      declareFrame: (declared) => void (frame = task.frame ?? declared),
    });
    const details = { format: format.name, ...tally.summary(), offset: offset() };
    return { files: await writeFiles(task, spool, details, signal), details, warnings: tally.warnings(name) };
  } finally {
    spool.close();
  }
}

async function writeFiles(
  { store, tableKey, polygonsKey }: LayerTask,
  spool: AnnotationSpool,
  { classes }: Pick<LayerDetails, 'classes'>,
  signal: AbortSignal,
): Promise<StoredFile[]> {
  const classNumbers = new Map(classes.map(({ name }, number) => [name, number]));
  const backend = openBackend(store);
  let table: StoredFile | undefined;
  try {
    const polygons = await FileWriter.write(
      backend,
      { key: polygonsKey, role: POLYGONS_ROLE },
      async (index) => {
        table = await FileWriter.write(backend, { key: tableKey, role: TABLE_ROLE }, async (file) => {
          const writer = new AnnotationTableWriter(file);
          for (const rows of spool.sorted()) {
            signal.throwIfAborted();
            await writer.append(rows);
            const areas = rows.filter(({ area }) => area > 0);
            appendPolygons(
              index,
              areas.map((row) => ({ classNumber: classNumbers.get(row.class)!, geometry: row.geometry })),
            );
            await index.flush();
          }
          await writer.finish();
        });
      },
    );
    return [table!, polygons];
  } finally {
    await backend.close();
  }
}
