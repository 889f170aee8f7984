import type { Backend, FileSink } from './backend.js';

/** Decides whether this process may still write, where several may have been given the same task. */
interface Fence {
  /** Goes into the names of unfinished files, so that someone else can find and remove them. */
  readonly tag: string;
  /** Each rejects if the answer is no. */
  mayBegin(backend: Backend, key: string): Promise<void>;
  mayPublish(): Promise<void>;
}

let current: Fence | undefined;

/** Applies to every back end of this process. The first call must come before any is opened. */
export function setFence(fence: Fence): void {
  current = fence;
}

export function fenced(backend: Backend): Backend {
  if (!current) return backend;
  const create = backend.create.bind(backend);
  backend.create = async (key, options): Promise<FileSink> => {
    const fence = current!;
    await fence.mayBegin(backend, key);
    const sink = await create(key, { ...options, tag: fence.tag });
    return {
      write: (pieces) => sink.write(pieces),
      discard: () => sink.discard(),
      async close() {
        await fence.mayPublish().catch(async (error: unknown) => {
          await sink.discard();
          throw error;
        });
        await sink.close();
      },
    };
  };
  return backend;
}
