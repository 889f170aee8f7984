import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { inputError } from '../../formats/input-file.js';
import { companionsOf } from '../readers/companions.js';
import { seriesOf } from '../readers/dicom/series.js';
import type { SourceFile } from '../readers/index.js';

/** All the files of the slide that `source` is, or is a part of. Its reader reports those that are missing. */
export async function filesOfSlide(source: SourceFile): Promise<SourceFile[]> {
  const isFile = async (path: string): Promise<boolean> =>
    Boolean((await stat(path).catch(() => undefined))?.isFile());
  // Opening a pipe would wait for ever.
  if (!(await isFile(source.path))) return [source];
  const companions = await companionsOf(source);
  if (!companions) return (await seriesOf(source)) ?? [source];
  const files = [source];
  for (const file of new Set(companions.files)) {
    const path = join(dirname(source.path), file);
    if (await isFile(path)) files.push({ path, name: join(dirname(source.name), file) });
  }
  return files;
}

/** The stamp changes when any of the slide's files is written to or swapped. Hashed, since a path can name a patient. */
export async function stampOf(source: SourceFile): Promise<{ bytes: number; stamp: string }> {
  const hash = createHash('sha256');
  let bytes = 0;
  for (const { path, name } of await filesOfSlide(source)) {
    const { size, ino, mtimeMs, ctimeMs } = await stat(path).catch((error: unknown) =>
      Promise.reject(inputError(name, error)),
    );
    hash.update([path, size, ino, mtimeMs, ctimeMs].join());
    bytes += size;
  }
  return { bytes, stamp: hash.digest('hex').slice(0, 32) };
}
