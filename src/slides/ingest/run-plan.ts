import { DERIVED_STEP, gridOf } from '../../../indexer/pyramid.js';
import { blocksOf } from '../../../indexer/ranges.js';
import type { Layout } from '../../../storage/layout.js';
import type { StoredFile } from '../../../storage/manifest.js';
import { runAll } from '../../jobs/slots.js';
import type { TaskRunner } from '../../jobs/task-runner.js';
import type { StoredLevel } from '../details.js';
import { blockSide } from '../pixels.js';
import type { IngestPlan, PlannedLevel } from './plan.js';

interface PlanContext {
  runner: TaskRunner;
  layout: Layout;
  signal: AbortSignal;
  onProgress: (share: number) => void;
}

/** A render task makes about this many pixels: a second or so of work. */
const TASK_PIXELS = 2 ** 22;
/** Less than this is done before another worker has loaded its decoder. */
const MIN_TASK_PIXELS = 2 ** 20;
/** Decoding a pixel takes about this many times as long as copying it. */
const DECODE_COST = 25;

const renderCost = (level: PlannedLevel): number =>
  level.origin === 'copied' ? 0 : level.width * level.height * DERIVED_STEP ** 2 * DECODE_COST;

/** Renders the levels that can't be copied, block by block on all cores, then writes the slide's files. */
export async function runPlan(
  plan: IngestPlan,
  { runner, layout, signal, onProgress }: PlanContext,
): Promise<{ files: StoredFile[]; levels: StoredLevel[] }> {
  const writeCost = plan.levels.reduce((sum, level) => sum + level.width * level.height, 0);
  const totalCost = plan.levels.reduce((sum, level) => sum + renderCost(level), writeCost);
  let doneCost = 0;
  const tracker = (cost: number): ((share: number) => void) => {
    let reported = 0;
    return (share) => {
      doneCost += (share - reported) * cost;
      reported = share;
      onProgress(doneCost / totalCost);
    };
  };

  for (const [number, level] of plan.levels.entries()) {
    if (level.origin === 'copied') continue;
    // A small level is still cut so that every core has some of it.
    const share = (level.width * level.height) / runner.concurrency;
    const taskPixels = Math.min(TASK_PIXELS, Math.max(MIN_TASK_PIXELS, share));
    const blocks = [...blocksOf(gridOf(level), blockSide(level, taskPixels))];
    const jobs = blocks.map((block) => async (signal: AbortSignal) => {
      const onProgress = tracker(renderCost(level) / blocks.length);
      const spool = await runner.run('renderTiles', { plan, level: number, block }, { signal, onProgress });
      onProgress(1);
      return spool;
    });
    level.spools = await runAll(jobs, runner.concurrency, signal);
  }

  const written = await runner.run(
    'writeSlide',
    { plan, layout },
    { signal, onProgress: tracker(writeCost) },
  );
  const levels = plan.levels.map(
    ({ width, height, downsample, cellWidth, cellHeight, codec, origin, lossless }, number) => {
      return {
        width,
        height,
        downsample,
        cellWidth,
        cellHeight,
        codec,
        origin,
        lossless,
        tileCount: written.tileCounts[number]!,
      };
    },
  );
  return { files: written.files, levels };
}
