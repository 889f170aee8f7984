import { indexFolder } from '../../../storage/tiles/schemes.js';
import type { Storage } from '../../../storage/storage.js';
import { runAll } from '../../jobs/slots.js';
import type { TaskRunner } from '../../jobs/task-runner.js';
import { levelsToFill } from '../deep-zoom.js';
import type { SlideManifest } from '../details.js';
import { partsOf } from '../filled-levels.js';

interface FillContext {
  storage: Storage;
  runner: TaskRunner;
  signal: AbortSignal | undefined;
  onProgress: (share: number) => void;
}

/** Renders the levels that viewers miss into files of `manifest`'s generation, and gives the manifest that has them. */
export async function withFilledLevels(
  manifest: SlideManifest,
  { storage, runner, signal, onProgress }: FillContext,
): Promise<SlideManifest> {
  const filledLevels = levelsToFill(manifest);
  const parts = filledLevels.flatMap((level) =>
    partsOf(level).map((cells, number) => ({
      level,
      cells,
      key: `${indexFolder(manifest.id)}/${manifest.generation}.${level.downsample}-${number}.filled`,
    })),
  );
  const totalCells = parts.reduce((sum, { cells }) => sum + cells.columns * cells.rows, 0);
  let doneCells = 0;
  const jobs = parts.map((part) => (signal: AbortSignal) => {
    let reported = 0;
    const onShare = (share: number): void => {
      doneCells += (share - reported) * part.cells.columns * part.cells.rows;
      reported = share;
      onProgress(Math.min(1, doneCells / totalCells));
    };
    const task = { store: storage.backend.location, manifest, ...part };
    // Copied tiles are an outside file's bytes, and this is the first time that most are decoded.
    return runner.run('fillLevel', task, { signal, onProgress: onShare, isolation: 'process' });
  });
  const files = await runAll(jobs, runner.concurrency, signal);
  return {
    ...manifest,
    files: [...manifest.files, ...files],
    details: { ...manifest.details, filledLevels },
  };
}
