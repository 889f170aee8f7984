import type { DuckDBConnection } from '@duckdb/node-api';
import type { Backend } from '../../../storage/backend.js';
import { checkStoredFile } from '../../../storage/check-file.js';
import { MissingFileError } from '../../../storage/errors.js';
import { filesWithRole, type StoredFile } from '../../../storage/manifest.js';
import { INDEX_ROLE } from '../../../storage/tiles/columns.js';
import {
  type Bundle,
  currentBundles,
  discardBundle,
  makeBundle,
} from '../../../storage/tiles/index-bundles.js';
import type { SlideManifest } from '../../slides/details.js';
import type { SlideSnapshot } from './snapshot.js';
import { readParquet } from './stored-files.js';
import { quoteText } from './syntax.js';

/** Fewer files than this are opened quickly enough. */
const MAX_LOOSE_SLIDES = 200;
/** A bundle is made again when one of its slides changes, which at this size takes about a second. */
const BUNDLE = { slides: 2000, rows: 2 ** 21 };
const BUNDLING_MS = 5000;
const PAUSE_AFTER_FAILURE_MS = 600_000;

export const indexOf = (slide: SlideManifest): StoredFile => filesWithRole(slide, INDEX_ROLE)[0]!;

/** Finds few files that hold the index rows of many slides. Each query that needs them all spends a while on bundling. */
export class IndexFiles {
  #pausedUntilMs = 0;

  /** The connection is its own, since a failed write would end the query's transaction. */
  constructor(
    private readonly connection: DuckDBConnection,
    private readonly backend: Backend,
    private readonly timeoutMs: number,
  ) {}

  /** Each row of every slide is in exactly one of them. */
  async ofAll(snapshot: SlideSnapshot): Promise<StoredFile[]> {
    const slides = await snapshot.all();
    const bundles: Bundle[] = [];
    for (const bundle of await currentBundles(this.backend, slides))
      if (await this.#isSound(bundle)) bundles.push(bundle);
    const bundled = new Set<string>();
    for (const { details } of bundles) for (const generation of details.generations) bundled.add(generation);
    const loose = slides.filter(({ generation }) => !bundled.has(generation));

    const deadlineMs = performance.now() + Math.min(BUNDLING_MS, this.timeoutMs / 10);
    while (loose.length > MAX_LOOSE_SLIDES && performance.now() < deadlineMs) {
      const bundle = await this.#bundle(firstBundleOf(loose));
      if (!bundle) break;
      bundles.push(bundle);
      loose.splice(0, bundle.details.generations.length);
    }
    const files = bundles.flatMap((bundle) => bundle.files);
    for (const { key } of files) snapshot.dependOnFile(key);
    return [...files, ...loose.map(indexOf)];
  }

  async #isSound({ files, generation }: Bundle): Promise<boolean> {
    try {
      await checkStoredFile(this.backend, files[0]!);
      return true;
    } catch {
      await discardBundle(this.backend, generation);
      return false;
    }
  }

  /** With a full disk or a read-only store, the query reads the slides' own files, and reports any damage there. */
  async #bundle(slides: SlideManifest[]): Promise<Bundle | undefined> {
    if (this.backend.remote || performance.now() < this.#pausedUntilMs) return undefined;
    try {
      const source = await readParquet(this.backend, slides.map(indexOf));
      return await makeBundle(this.backend, slides, (path) =>
        this.connection.run(`COPY (FROM ${source}) TO ${quoteText(path)} (FORMAT parquet)`),
      );
    } catch (error) {
      if (!(error instanceof MissingFileError))
        this.#pausedUntilMs = performance.now() + PAUSE_AFTER_FAILURE_MS;
      return undefined;
    }
  }
}

function firstBundleOf(slides: SlideManifest[]): SlideManifest[] {
  let count = 0;
  for (let rows = 0; count < Math.min(slides.length, BUNDLE.slides) && rows < BUNDLE.rows; count++)
    for (const { tileCount } of slides[count]!.details.levels) rows += tileCount;
  return slides.slice(0, count);
}
