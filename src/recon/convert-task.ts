import {
  type ArrayPart,
  type ArrayRecord,
  filesOf,
  fromRecord,
  toRecord,
} from '../../storage/arrays/stored-array.js';
import { bytesOf } from '../../storage/arrays/values.js';
import { slabsOf } from '../../storage/arrays/write.js';
import { StoreError } from '../../storage/errors.js';
import type { StoredFile } from '../../storage/manifest.js';
import type { CallContext } from '../jobs/protocol.js';
import { MEASUREMENTS_PREFIX, type ReconstructionManifest } from './details.js';
import { withWorkspace, type WorkspaceAddress } from './workspace.js';

export interface ChunkConversion {
  address: WorkspaceAddress;
  manifest: ReconstructionManifest;
}

/** Copies all of a reconstruction's arrays into the files of a new generation, and reads them back. */
export function run(
  { address, manifest }: ChunkConversion,
  context: CallContext,
): Promise<Pick<ReconstructionManifest, 'files' | 'details'>> {
  const totalBytes = manifest.files.reduce((sum, file) => sum + file.bytes, 0);
  let doneBytes = 0;
  const files: StoredFile[] = [];

  return withWorkspace(address, async (workspace) => {
    async function copyAll(
      records: Record<string, ArrayRecord>,
      prefix = '',
    ): Promise<Record<string, ArrayRecord>> {
      const copies: Record<string, ArrayRecord> = {};
      for (const [name, record] of Object.entries(records)) {
        const array = fromRecord(record, manifest.files);
        const target = workspace.target(prefix + name, array);
        const parts: ArrayPart[] = [];
        for (const [start, end] of slabsOf(array)) {
          context.signal.throwIfAborted();
          const { values } = await workspace.read(array, [start], [end]);
          const part = await workspace.writePart(target, start, values);
          // The commit removes the only other copy.
          const copy = await workspace.read({ ...array, parts: [part] }, [start], [end]);
          if (Buffer.compare(bytesOf(copy.values), bytesOf(values)) !== 0)
            throw new StoreError(
              `The copy of "${manifest.id}" differs from it. Check the machine's memory and disk.`,
            );
          parts.push(part);
          context.progress((doneBytes += values.byteLength) / totalBytes);
        }
        files.push(...filesOf({ ...array, parts }));
        copies[name] = toRecord({ ...array, parts });
      }
      return copies;
    }

    const details = { madeAt: manifest.committedAt, ...manifest.details };
    details.arrays = await copyAll(details.arrays);
    const own = details.measurements;
    if (own && 'arrays' in own)
      details.measurements = { ...own, arrays: await copyAll(own.arrays, MEASUREMENTS_PREFIX) };
    return { files, details };
  });
}
