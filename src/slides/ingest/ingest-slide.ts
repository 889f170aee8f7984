import { type ItemWriter, withItem } from '../../../storage/commit.js';
import { ConflictError, InputError } from '../../../storage/errors.js';
import { itemManifestKey } from '../../../storage/manifest.js';
import type { Storage } from '../../../storage/storage.js';
import { slideFolders } from '../../../storage/tiles/schemes.js';
import { checkSameItem } from '../../items/lookup.js';
import { runAll } from '../../jobs/slots.js';
import type { TaskRunner } from '../../jobs/task-runner.js';
import { levelsToFill } from '../deep-zoom.js';
import { type IngestSettings, SLIDE_KIND, type SlideDetails, type SlideManifest } from '../details.js';
import type { SourceFile } from '../readers/index.js';
import type { SourceDescription } from '../source.js';
import { withFilledLevels } from './fill.js';
import { planLevels } from './plan.js';
import { runPlan } from './run-plan.js';
import { describeSettings } from './settings.js';
import { stampOf } from './slide-files.js';

interface SlideJob {
  storage: Storage;
  runner: TaskRunner;
  source: SourceFile;
  fileID: string;
  replace: boolean;
  settings: IngestSettings;
  /** The file that took this id earlier in the same run, if any. */
  namesake: string | undefined;
  signal: AbortSignal | undefined;
  onProgress: (share: number) => void;
}

interface SlideOutcome {
  status: 'ingested' | 'replaced' | 'filled' | 'skipped';
  manifest: SlideManifest;
}

/** Of an ingest's progress, the share that comes before its levels are filled. */
const SHARE_BEFORE_FILLING = 0.2;

/** Brings one slide into the store, whole or not at all. */
export function ingestSlide(job: SlideJob): Promise<SlideOutcome> {
  const { storage, runner, source, fileID, settings, signal } = job;
  const keepIdentifiers = Boolean(settings.keepIdentifiers);
  const ownShare = settings.fillLevels ? SHARE_BEFORE_FILLING : 1;
  const onProgress = (share: number): void => job.onProgress(share * ownShare);
  return withItem(
    storage.backend,
    { manifestKey: itemManifestKey(fileID), id: fileID, signal },
    async (writer) => {
      const { bytes, stamp } = await stampOf(source);
      const previous =
        writer.previous &&
        checkSameItem<SlideManifest>(writer.previous, { id: fileID, kind: 'slide', name: source.name });
      if (writer.damage && !job.replace) throw writer.damage;
      if (previous && !job.replace) {
        const stored = previous.details.source;
        const same =
          stored.stamp === stamp ||
          (stored.bytes === bytes && stored.digest === (await runner.run('digestSlide', source, { signal })));
        if (same) return keepStored(writer, checkSameSettings(previous, job), job);
        if (job.namesake) {
          throw new ConflictError(
            `${source.name} has the same name as ${job.namesake}, and other content. Ingest it alone, with --id.`,
          );
        }
        throw new ConflictError(
          `${source.name} differs from the slide already stored as "${fileID}". Give --replace to overwrite that, ` +
            'or --id to keep both.',
        );
      }

      const manifest = await writer.write<SlideDetails>(
        slideFolders(fileID),
        async (generation) => {
          const [{ description, files, levels }, digest] = await runBoth(
            async (signal) => {
              const { description, native } = await probe(runner, source, signal);
              const levels = planLevels(source.name, description, settings);
              const decodes = native || keepIdentifiers || levels.some(({ origin }) => origin === 'encoded');
              const isolation = decodes ? 'process' : 'thread';
              const plan = {
                store: storage.backend.location,
                fileID,
                generation,
                source,
                description,
                levels,
                keepIdentifiers,
              };
              return { description, ...(await runPlan(plan, { ...job, isolation, signal, onProgress })) };
            },
            (signal) => runner.run('digestSlide', source, { signal }),
            signal,
          );
          if ((await stampOf(source)).stamp !== stamp) {
            throw new InputError(
              `${source.name} changed while it was read. Wait until it is whole, and ingest it again.`,
            );
          }
          const written: SlideManifest = {
            kind: SLIDE_KIND,
            id: fileID,
            generation,
            committedAt: '',
            files,
            details: {
              ...description,
              revision: generation,
              firstRevision: previous?.details.firstRevision ?? generation,
              micronsPerPixel: description.micronsPerPixel ?? settings.mpp ?? null,
              settings,
              levels,
              source: { bytes, digest, stamp, lossy: !description.levels[0]!.lossless },
            },
          };
          if (!settings.fillLevels) return written;
          return withFilledLevels(written, {
            ...job,
            onProgress: (share) => job.onProgress(ownShare + share * (1 - ownShare)),
          });
        },
        { replace: job.replace },
      );
      return { status: previous ? 'replaced' : 'ingested', manifest };
    },
  );
}

/** Leaves the slide's tiles as they are, and so its revision: what was made for it doesn't go stale. */
async function keepStored(writer: ItemWriter, stored: SlideManifest, job: SlideJob): Promise<SlideOutcome> {
  if (!job.settings.fillLevels || stored.details.filledLevels || levelsToFill(stored).length === 0)
    return { status: 'skipped', manifest: stored };
  const details = { ingestedAt: stored.committedAt, ...stored.details, settings: job.settings };
  const manifest = await writer.write<SlideDetails>(slideFolders(stored.id), (generation) =>
    withFilledLevels({ ...stored, generation, details }, job),
  );
  return { status: 'filled', manifest };
}

/** Probes on a thread, which starts sooner, unless that would hand the file to native code. */
async function probe(
  runner: TaskRunner,
  source: SourceFile,
  signal: AbortSignal,
): Promise<{ description: SourceDescription; native: boolean }> {
  const description = await runner.run('probeSlide', { source, isolated: false }, { signal });
  if (description) return { description, native: false };
  const isolated = await runner.run(
    'probeSlide',
    { source, isolated: true },
    { signal, isolation: 'process' },
  );
  return { description: isolated!, native: true };
}

function checkSameSettings(previous: SlideManifest, { fileID, source, settings }: SlideJob): SlideManifest {
  const stored = describeSettings(previous.details.settings);
  if (stored === describeSettings(settings)) return previous;
  throw new ConflictError(
    `${source.name} is already stored as "${fileID}" with ${stored}. Give --replace to store it with ` +
      `${describeSettings(settings)} instead, or --id to keep both.`,
  );
}

function runBoth<A, B>(
  first: (signal: AbortSignal) => Promise<A>,
  second: (signal: AbortSignal) => Promise<B>,
  signal: AbortSignal | undefined,
): Promise<[A, B]> {
  return runAll<A | B>([first, second], 2, signal) as Promise<[A, B]>;
}
