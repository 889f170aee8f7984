import type { CallContext } from './protocol.js';

/** Loads a task's module only in the worker that runs it. */
const task =
  <Input, Output>(load: () => Promise<{ run(input: Input, context: CallContext): Promise<Output> }>) =>
  async (input: Input, context: CallContext): Promise<Output> =>
    (await load()).run(input, context);

/** Every kind of task. Input and output are plain JSON, anything large goes to files, and a repeat is harmless. */
export const tasks = {
  probeSlide: task(() => import('../slides/ingest/probe-task.js')),
  digestSlide: task(() => import('../slides/ingest/digest-task.js')),
  renderTiles: task(() => import('../slides/ingest/render-task.js')),
  writeSlide: task(() => import('../slides/ingest/write-task.js')),
  fillLevel: task(() => import('../slides/ingest/fill-task.js')),
  convertSlide: task(() => import('../slides/convert-task.js')),
  describeEncoder: task(() => import('../features/extract/encoder-task.js')),
  extractFeatures: task(() => import('../features/extract/extract-task.js')),
  encodeImages: task(() => import('../images/features/encode-task.js')),
  writeImages: task(() => import('../images/import/write-task.js')),
  digestImages: task(() => import('../images/import/digest-task.js')),
  predictImages: task(() => import('../models/predict-task.js')),
  importAnnotations: task(() => import('../annotations/import-task.js')),
  measure: task(() => import('../recon/measure-task.js')),
  importArray: task(() => import('../recon/import/task.js')),
  convertChunks: task(() => import('../recon/convert-task.js')),
  drawMatrices: task(() => import('../matrices/draw-task.js')),
  correlateMatrices: task(() => import('../matrices/correlate-task.js')),
  solve: task(() => import('../recon/solver-task.js')),
};

export type Tasks = typeof tasks;
