// Sizes and addresses that stay the same through a run. src/recon/ptycho/layout.ts describes the layouts.

export let height: usize = 0;
export let width: usize = 0;
/** Bytes from row to row of a frame. */
export let pitch: usize = 0;
/** The frame that is being worked on. */
export let wave: usize = 0;
export let probe: usize = 0;

export function setFrame(rows: usize, columns: usize, rowBytes: usize, waveAt: usize, probeAt: usize): void {
  height = rows;
  width = columns;
  pitch = rowBytes;
  wave = waveAt;
  probe = probeAt;
}

export let objectPitch: usize = 0;
/** Bytes from the object's real parts to its imaginary ones, and likewise between the planes of its sums. */
export let plane: usize = 0;

export function setObject(rowBytes: usize, planeBytes: usize): void {
  objectPitch = rowBytes;
  plane = planeBytes;
}

export let columnPlan: usize = 0;
export let rowPlan: usize = 0;
export let rowStrips: usize = 0;
export let columnStrips: usize = 0;
export let line: usize = 0;
export let otherLine: usize = 0;
/** Fresnel's transfer function in row strips, or 0 in the far field. */
export let transfer: usize = 0;

export function setPropagation(
  columnPlanAt: usize,
  rowPlanAt: usize,
  rowStripsAt: usize,
  columnStripsAt: usize,
  lineAt: usize,
  otherLineAt: usize,
  transferAt: usize,
): void {
  columnPlan = columnPlanAt;
  rowPlan = rowPlanAt;
  rowStrips = rowStripsAt;
  columnStrips = columnStripsAt;
  line = lineAt;
  otherLine = otherLineAt;
  transfer = transferAt;
}
