import type { Backend } from '../../../storage/backend.js';
import { scratchFolder } from '../../../storage/commit.js';

/** Lends a folder that no live extraction has. The next to take it clears away what a killed one left. */
export async function withScratch<T>(backend: Backend, use: (folder: string) => Promise<T>): Promise<T> {
  for (let number = 0; ; number++) {
    const name = `extraction-${number}`;
    const lock = await backend.tryLock(name);
    if (!lock) continue;
    const folder = scratchFolder(name);
    const clear = async (): Promise<void> => {
      await backend.remove(await backend.list(folder));
      await backend.prune(folder);
    };
    try {
      await clear();
      return await use(folder);
    } finally {
      await clear().finally(() => lock.release());
    }
  }
}
