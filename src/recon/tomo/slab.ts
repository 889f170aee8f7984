import { setImmediate } from 'node:timers/promises';
import type { ArrayPart, ArrayTarget, StoredArray } from '../../../storage/arrays/stored-array.js';
import type { TaskContext } from '../modality.js';
import { readLineIntegrals, type Source } from './line-integrals.js';
import { type MethodName, methodOf, type Settings } from './methods/index.js';
import { type Geometry, LANES } from './slice-group.js';

interface SlabTask {
  source: Source;
  geometry: Geometry;
  method: MethodName;
  settings: Settings;
  target: ArrayTarget;
  /** The detector's row that becomes slice 0. */
  firstRow: number;
  /** Slices of the target. */
  start: number;
  end: number;
  /** An earlier result to go on from. */
  initial?: StoredArray | undefined;
}

interface Slab {
  part: ArrayPart;
  /** ‖b‖², and ‖b − Ax‖² after each iteration. */
  squares: number;
  misfits: number[];
  mended: number;
}

const PAUSE_EVERY_MS = 100;

/** Reconstructs some neighbouring slices, eight at a time, and writes them as one part. */
export async function slab(task: SlabTask, { workspace, signal, progress }: TaskContext): Promise<Slab> {
  const { source, geometry, settings, firstRow, start, end, initial } = task;
  const method = methodOf(task.method);
  const { group, solve } = method.prepare(geometry, settings);
  const area = geometry.size ** 2;
  const values = new Float32Array((end - start) * area);
  const totals = { squares: 0, misfits: [] as number[], mended: 0 };
  const steps = Math.ceil((end - start) / LANES) * method.sweeps(settings) * geometry.angles.length;
  let [done, pausedMs] = [0, performance.now()];

  for (let from = start; from < end; from += LANES) {
    const to = Math.min(end, from + LANES);
    const integrals = await readLineIntegrals(workspace, source, firstRow + from, firstRow + to);
    totals.mended += integrals.mended;
    totals.squares += group.load(integrals.values);
    if (initial) group.copyFrom(new Float32Array((await workspace.read(initial, [from], [to])).values));
    const solving = solve();
    let step = solving.next();
    for (; !step.done; step = solving.next(), done++) {
      if (performance.now() - pausedMs < PAUSE_EVERY_MS) continue;
      progress(done / steps);
      await setImmediate();
      signal.throwIfAborted();
      pausedMs = performance.now();
    }
    totals.misfits = step.value.map((misfit, at) => misfit + (totals.misfits[at] ?? 0));
    group.copyTo(values.subarray((from - start) * area, (to - start) * area));
  }
  return { ...totals, part: await workspace.writePart(task.target, start, values) };
}
