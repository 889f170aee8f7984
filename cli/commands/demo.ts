import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import type { Command } from 'commander';
import type { ServeOptions } from '../../api/index.js';
import { sampleRuns } from '../../datasets/reconstructions.js';
import type { SlideInfo, Store } from '../../src/index.js';
import { ConflictError, UsageError } from '../../storage/errors.js';
import { withFolder } from '../../storage/local/lent-folder.js';
import { itemManifestKey } from '../../storage/manifest.js';
import { whenInterrupted, withStore } from '../command.js';
import { alignColumns, counted, formatBytes, note, print, printJson } from '../print.js';
import { addAddressFlags } from './address-flags.js';
import { serveUntilInterrupted } from './serve.js';

const DEMO_ID = 'demo.svs';
const DEMO_SET = 'demo';
const DEMO_IMAGES = 'demo-chests';

export function define(command: Command): void {
  addAddressFlags(command.option('--serve', 'then serve the store over HTTP')).action(
    ({ serve, ...address }: ServeOptions & { serve?: boolean }, command: Command) => {
      if (!serve && Object.keys(address).length > 0) {
        throw new UsageError(
          'Flags such as --host and --port say how to serve. Add --serve, or leave them out.',
        );
      }
      return withStore(command, {}, async (store, flags) => {
        const { status, slide } = await ensureSample(store);
        const { fileID, width, height, tileCount, storedBytes } = slide;
        const images = await ensureImages(store);
        const reconstructions = await ensureReconstructions(store);
        const ofSlide =
          status === 'skipped'
            ? `${fileID} is already stored, and is left as it is.`
            : `Stored ${fileID}: ${width} × ${height}, ${counted(tileCount, 'tile')}, ${formatBytes(storedBytes)}.`;
        const others = [{ ...images, about: 'drawings of chests in two classes' }, ...reconstructions]
          .filter((sample) => sample.status !== 'skipped')
          .map(({ id, about }) => `Stored ${id}: ${about}.`);
        const outcome = [ofSlide, ...others].join('\n');
        if (serve) {
          note(outcome);
          await serveUntilInterrupted(store, { ...address, ...flags });
        } else if (flags.json)
          printJson({ fileID, status, store: store.location, slide, images, reconstructions });
        else print(`${outcome}\n\n${nextSteps(fileID, flags.store !== undefined)}`);
      });
    },
  );
}

/** Whatever has the sample's id stays: it may be the user's own slide. */
async function ensureSample(store: Store): Promise<{ status: string; slide: SlideInfo }> {
  const stored = (await store.listSlides()).find(({ fileID }) => fileID.toLowerCase() === DEMO_ID);
  if (stored) return { status: 'skipped', slide: stored };

  note('Making a sample slide. This takes a few seconds.');
  const { writeSampleSlide } = await import('../../datasets/slide/sample-slide.js');
  return withScratchFolder(async (folder, signal) => {
    const path = join(folder, DEMO_ID);
    const layers = await writeSampleSlide(path);
    signal.throwIfAborted();
    const result = (await store.ingest(path, { signal, displayName: 'The sample slide' })).results[0]!;
    if (result.status === 'failed') throw result.error;
    for (const [layer, text] of Object.entries(layers)) {
      await store.annotations.import(DEMO_ID, Readable.from([Buffer.from(text)]), { layer, signal });
    }
    // A set of this name that the user has made is theirs.
    await store.features.extract(DEMO_SET, { slides: [DEMO_ID], signal }).catch(ignoreConflict);
    return result;
  });
}

/** Here too, whatever has the id stays. */
async function ensureImages(store: Store): Promise<{ id: string; status: 'imported' | 'skipped' }> {
  const id = DEMO_IMAGES;
  if (await store.storage.catalog.get(itemManifestKey(id))) return { id, status: 'skipped' };
  const { writeSampleImages } = await import('../../datasets/images/sample-images.js');
  return withScratchFolder(async (folder, signal) => {
    await writeSampleImages(folder);
    await store.images.import(folder, { id, signal, displayName: 'The sample image set' });
    await store.models
      .fit(id, { model: 'logistic', strength: [0.3, 1, 3, 10], signal })
      .catch(ignoreConflict);
    return { id, status: 'imported' };
  });
}

async function ensureReconstructions(store: Store): Promise<{ id: string; about: string; status: string }[]> {
  const outcomes = [];
  for (const sample of sampleRuns) {
    const { id, about } = sample;
    const isTaken = await store.storage.catalog.get(itemManifestKey(id));
    if (!isTaken) await withScratchFolder((folder, signal) => sample.make(store, folder, { id, signal }));
    outcomes.push({ id, about, status: isTaken ? 'skipped' : 'stored' });
  }
  return outcomes;
}

function ignoreConflict(error: unknown): void {
  if (!(error instanceof ConflictError)) throw error;
}

async function withScratchFolder<T>(work: (folder: string, signal: AbortSignal) => Promise<T>): Promise<T> {
  const signal = whenInterrupted();
  return withFolder(tmpdir(), (folder) => work(folder, signal));
}

function nextSteps(fileID: string, storeIsNamed: boolean): string {
  const steps = alignColumns([
    ['  tilehouse serve', '# view it in a browser'],
    [`  tilehouse info ${fileID}`, '# its levels and sizes'],
    ['  tilehouse sql "SELECT * FROM levels"', '# query it'],
    ['  tilehouse annotations ls', '# its model-labelled regions and nuclei'],
    ['  tilehouse features ls', '# its feature vectors'],
    [`  tilehouse images stats ${DEMO_IMAGES}`, '# the image set, which the browser also draws'],
    ['  tilehouse info demo-tomo', '# a reconstruction, which the browser shows in 3-D'],
    ['  tilehouse ingest PATH', '# store your own slides'],
  ]);
  return `Try next${storeIsNamed ? ', each with the same --store' : ''}:\n${steps}`;
}
