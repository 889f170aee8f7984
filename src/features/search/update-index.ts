import { setTimeout as sleep } from 'node:timers/promises';
import { fileNameOf } from '../../../storage/names.js';
import type { Storage } from '../../../storage/storage.js';
import { buildSegment } from './build-segment.js';
import { type Metric, METRICS } from './request.js';
import { rowsIn, type Run } from './runs.js';
import type { Segment } from './segment.js';
import { discardSegment, writeSegment } from './segment-file.js';
import { SetView } from './set-view.js';
import { blockShape, MAX_COUNT } from './vector-space.js';

/** Building a segment holds about twice this. */
const MAX_SEGMENT_BYTES = 2 ** 28;
/** An index of fewer rows would save nothing. */
const MIN_SEGMENT_ROWS = 500;
const LOCK_POLL_MS = 200;

export interface IndexReport {
  metric: Metric;
  rows: number;
  /** The rest are compared one by one. */
  indexedRows: number;
  /** Those indexed by this call. */
  builtRows: number;
  bytes: number;
}

export interface IndexRequest {
  set: string;
  metric: Metric;
  /** Check every byte of the index, and take in even a few new rows. */
  thorough: boolean;
}

/** Brings a set's index for one metric up to date, and clears rows that are gone from those for the others. */
export async function updateIndex(
  storage: Storage,
  { set, metric, thorough }: IndexRequest,
  onProgress: (share: number) => void,
): Promise<IndexReport> {
  let lock;
  while (!(lock = await storage.backend.tryLock(`search-${fileNameOf(set)}`, { local: true })))
    await sleep(LOCK_POLL_MS);
  const view = new SetView(storage, set);
  const step = <Result>(use: () => Promise<Result>): Promise<Result> => {
    view.expire();
    return view.withCurrent(use);
  };
  try {
    if (thorough) {
      await step(async () => {
        for (const { file } of view.coverage(metric).segments) if (!file.isSound()) discardSegment(file.path);
      });
    }
    let builtRows = 0;
    await step(async () => {
      if (!thorough && !view.isBehind(metric)) return;
      builtRows = await rebuild(view, metric, onProgress);
      for (const other of METRICS)
        if (other !== metric && view.coverage(other).segments.some((segment) => segment.isSpoiled))
          await rebuild(view, other, () => undefined);
    });
    return await step(async () => {
      // A slide that was removed during the build found no segment to take with it.
      const slides = new Set(view.runs.map((run) => run.fileID));
      const isOrphaned = ({ file }: Segment): boolean =>
        file.header.runs.some((run) => !slides.has(run.fileID));
      for (const each of METRICS)
        for (const { file } of view.coverage(each).segments.filter(isOrphaned)) discardSegment(file.path);
      const kept = view.coverage(metric).segments.filter((segment) => !isOrphaned(segment));
      const indexedRows = rowsIn(kept.flatMap((segment) => segment.liveRuns));
      return {
        metric,
        rows: view.rows,
        indexedRows,
        builtRows,
        bytes: kept.reduce((sum, { file }) => sum + file.bytes, 0),
      };
    });
  } finally {
    view.close();
    await lock.release();
  }
}

/** Old segments go last, so that searches have them meanwhile. */
async function rebuild(view: SetView, metric: Metric, onProgress: (share: number) => void): Promise<number> {
  const { segments, loose } = view.coverage(metric);
  const replaced = segments.filter((segment) => segment.isSpoiled || !view.isLarge);
  let builtRows = 0;
  if (view.isLarge) {
    const { dimension } = view.runs[0]!.share.details;
    const maxRows = Math.min(MAX_COUNT, MAX_SEGMENT_BYTES / blockShape(dimension).recordBytes);
    let runs = [...loose, ...replaced.flatMap((segment) => segment.liveRuns)];
    // Each segment stays over twice the size of the next, so there are few, and a row is seldom indexed again.
    for (const segment of segments.filter((each) => !each.isSpoiled).reverse()) {
      const [rows, more] = [rowsIn(runs), rowsIn(segment.liveRuns)];
      if (more > 2 * rows || rows + more > maxRows) break;
      runs = [...segment.liveRuns, ...runs];
      replaced.push(segment);
    }
    for (const group of inGroups(runs, maxRows)) {
      const rows = rowsIn(group);
      if (rows < MIN_SEGMENT_ROWS) continue;
      const { header, blocks } = await buildSegment(group, metric, dimension, (share) =>
        onProgress((builtRows + share * rows) / rowsIn(runs)),
      );
      await writeSegment(view.storage.backend, view.folder, header, blocks);
      builtRows += rows;
    }
  }
  for (const { file } of replaced) discardSegment(file.path);
  return builtRows;
}

function inGroups(runs: Run[], maxRows: number): Run[][] {
  const groups: Run[][] = [];
  let rows = Infinity;
  for (const run of runs) {
    if ((rows += run.count) > maxRows) {
      groups.push([]);
      rows = run.count;
    }
    groups.at(-1)!.push(run);
  }
  return groups;
}
