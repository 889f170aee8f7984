import type { StoredFile } from '../../../storage/manifest.js';
import { runAll } from '../../jobs/slots.js';
import type { TaskRunner } from '../../jobs/task-runner.js';
import type { Isolation } from '../../jobs/worker.js';
import type { StoredLevel } from '../details.js';
import { nextPass } from './passes.js';
import type { IngestPlan, PlannedLevel } from './plan.js';

interface PlanContext {
  runner: TaskRunner;
  isolation: Isolation;
  signal: AbortSignal;
  onProgress: (share: number) => void;
}

/** Decoding a pixel takes about this many times as long as copying it. */
const DECODE_COST = 25;

function renderCost(level: PlannedLevel, number: number, levels: PlannedLevel[]): number {
  if (level.origin === 'copied') return 0;
  const finer = levels[number - 1];
  const decoded = level.origin === 'derived' && finer?.origin === 'copied' ? finer : level;
  return decoded.width * decoded.height * DECODE_COST;
}

/** Renders the levels that can't be copied, piece by piece on all cores, then writes the slide's files. */
export async function runPlan(
  plan: IngestPlan,
  { runner, isolation, signal, onProgress }: PlanContext,
): Promise<{ files: StoredFile[]; levels: StoredLevel[] }> {
  const renderCosts = plan.levels.map(renderCost);
  const writeCost = plan.levels.reduce((sum, level) => sum + level.width * level.height, 0);
  const totalCost = renderCosts.reduce((sum, cost) => sum + cost, writeCost);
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
    let costLeft = renderCosts[number]!;
    // Each worker that decodes holds some 50 MB to the end, which a small share of the work doesn't repay.
    const workers = isolation === 'thread' && costLeft < writeCost / 4 ? 1 : runner.concurrency;
    while (level.origin !== 'copied' && level.spools.length === 0) {
      const { pass, tasks } = nextPass(plan, number, runner.concurrency);
      if (pass.makes === 'staged') costLeft /= 2;
      const jobs = tasks.map((pieces) => async (signal: AbortSignal) => {
        const onProgress = tracker(costLeft / tasks.length);
        const output = await runner.run(
          'renderTiles',
          { plan, pass, pieces },
          { signal, onProgress, isolation },
        );
        onProgress(1);
        return output;
      });
      const outputs = await runAll(jobs, workers, signal);
      const spools = outputs.flatMap((output) => output.spools);
      if (pass.makes === 'staged') level.staged = { geometry: pass.geometry, spools };
      else level.spools = spools;
      if (!pass.reduced) continue;
      plan.levels[number + 1]!.staged = {
        geometry: pass.reduced,
        spools: outputs.flatMap((output) => output.reduced),
      };
    }
  }

  const written = await runner.run(
    'writeSlide',
    { plan },
    { signal, onProgress: tracker(writeCost), isolation },
  );
  const levels = plan.levels.map((level, number) => {
    const { width, height, downsample, cellWidth, cellHeight, codec, origin, lossless } = level;
    const tileCount = written.tileCounts[number]!;
    return { width, height, downsample, cellWidth, cellHeight, codec, origin, lossless, tileCount };
  });
  return { files: written.files, levels };
}
