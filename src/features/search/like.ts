import type { Storage } from '../../../storage/storage.js';
import { NotFoundError } from '../../../storage/errors.js';
import { findImageSet } from '../../images/lookup.js';
import { requireShare } from '../sets.js';
import type { SlidePoint } from './request.js';
import type { Run } from './runs.js';

export interface StoredRow {
  run: Run;
  row: number;
}

/** The patch that starts at the point; else, of those that cover it or lie nearest, the one whose centre is nearest. */
export async function rowAt(
  storage: Storage,
  set: string,
  runs: Run[],
  point: SlidePoint,
): Promise<StoredRow> {
  let best: (StoredRow & { gap: number; offCentre: number }) | undefined;
  for (const run of runs.filter(({ fileID }) => fileID === point.fileID)) {
    await run.open();
    for (let row = 0; row < run.count; row++) {
      const { x, y, width, height } = run.patch(row);
      const [across, down] = [point.x - x, point.y - y];
      if (across === 0 && down === 0) return { run, row };
      const covers = across >= 0 && down >= 0 && across < width && down < height;
      const gap = covers
        ? -1
        : Math.max(-across, 0, across - width) ** 2 + Math.max(-down, 0, down - height) ** 2;
      const offCentre = (across - width / 2) ** 2 + (down - height / 2) ** 2;
      if (!best || gap < best.gap || (gap === best.gap && offCentre < best.offCentre))
        best = { run, row, gap, offCentre };
    }
  }
  const isImage = await findImageSet(storage, point.fileID);
  if (best && !isImage) return best;
  await requireShare(storage, set, point.fileID);
  // The image with the next number is no nearer than any other.
  if (isImage) {
    throw new NotFoundError(
      `Feature set "${set}" has no row of "${point.fileID}" at ${point.x}, ${point.y}. Give an imageIndex as x, and 0 as y.`,
    );
  }
  throw new NotFoundError(
    `Feature set "${set}" has no rows for slide "${point.fileID}". Name a slide that has some.`,
  );
}
