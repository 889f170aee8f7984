import { NotFoundError } from '../../storage/errors.js';
import { readLayout } from '../../storage/layout.js';
import { checkChoice } from '../arguments.js';
import { writeOutFile } from '../formats/output-file.js';
import { listAttachments, removeAttachment } from '../slides/attachments.js';
import { requireSlide } from '../slides/lookup.js';
import type { AnnotationContext, ImportAnnotationsOptions, ImportAnnotationsResult } from './import.js';
import {
  type AnnotationFrame,
  byLayerName,
  describeLayer,
  FRAMES,
  type LayerDetails,
  type LayerInfo,
  layersOf,
  originOf,
} from './layer.js';
import type { AnnotationSelection } from './read.js';

export interface ExportAnnotationsOptions extends AnnotationSelection {
  /** Where the written positions count from: by default `bounds`, as in QuPath. A `bbox` is always on the canvas. */
  frame?: AnnotationFrame | undefined;
}

/** A store's annotations: `store.annotations`. Readers and writers are loaded when they are first used. */
export class Annotations {
  readonly #context: AnnotationContext;

  /** @internal */
  constructor(context: AnnotationContext) {
    this.#context = context;
  }

  /** Stores QuPath GeoJSON, ASAP XML or ImageScope XML, from a path or a stream, as a layer of a slide. */
  async import(
    fileID: string,
    source: string | AsyncIterable<Uint8Array>,
    options: ImportAnnotationsOptions = {},
  ): Promise<ImportAnnotationsResult> {
    return (await import('./import.js')).importAnnotations(this.#context, fileID, source, options);
  }

  /** The layers of one slide or of all, ordered by slide and name. */
  async list(fileID?: string): Promise<LayerInfo[]> {
    const { storage } = this.#context;
    const layers =
      fileID === undefined
        ? await listAttachments<LayerDetails>(storage, { kind: 'annotations' })
        : await layersOf(storage, (await requireSlide(storage, fileID)).id);
    layers.sort((a, b) => (a.id === b.id ? byLayerName(a, b) : a.id < b.id ? -1 : 1));
    return Promise.all(layers.map((layer) => describeLayer(storage, layer)));
  }

  /** Writes a GeoJSON file that QuPath reads. Throws NotFoundError if the slide has no layers. */
  async export(
    fileID: string,
    path: string,
    { frame = 'bounds', ...selection }: ExportAnnotationsOptions = {},
  ): Promise<{ count: number; bytes: number }> {
    checkChoice('frame', frame, FRAMES);
    const { storage } = this.#context;
    const origin = originOf(await requireSlide(storage, fileID), frame);
    const layers = await layersOf(storage, fileID, selection.layers);
    if (layers.length === 0) {
      throw new NotFoundError(
        `Slide "${fileID}" has no annotations. \`tilehouse annotations ls\` lists them.`,
      );
    }
    const { writeGeoJson } = await import('./write-geojson.js');
    let count = 0;
    const onRows = (rows: number): void => void (count += rows);
    const bytes = await writeOutFile(
      path,
      writeGeoJson(storage, layers, selection, { frame, origin, onRows }),
    );
    return { count, bytes };
  }

  /** Throws NotFoundError if the slide has no such layer. */
  async remove(fileID: string, layer: string): Promise<void> {
    const { storage } = this.#context;
    // A newer Tilehouse may have upgraded the store since it was opened.
    await readLayout(storage.backend);
    await removeAttachment(storage, (await layersOf(storage, fileID, [layer]))[0]!);
  }
}
