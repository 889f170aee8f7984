import { checkWhole } from '../../src/arguments.js';
import { LIMITS } from '../../src/limits.js';
import { TilehouseError, UsageError } from '../../storage/errors.js';

/** The limits that an operator may change. Each holds for one server process. */
export interface ServerLimits {
  /** 64 GiB by default, which is also the most. */
  uploadBytes: number;
  /** Of one streamed result, such as a query's. 1 TiB by default. */
  resultBytes: number;
  /** 268,435,456 by default, which is also the most. */
  regionPixels: number;
  /** For all the large images and batches of tiles that are being made or sent. 1 GiB by default. */
  answerMemoryBytes: number;
  /** 4,096 by default. */
  connections: number;
  /** How long a client may leave its request unfinished. It has five times as long to go on reading. 60 s by default. */
  clientTimeoutMs: number;
  /** How long a request may wait for its turn. 30 s by default. */
  waitMs: number;
  /** How long requests under way may take once the server closes. 20 s by default. */
  graceMs: number;
}

export type WishedLimits = { [Name in keyof ServerLimits]?: number | undefined };

export function serverLimits({
  uploadBytes = LIMITS.uploadBytes,
  resultBytes = LIMITS.resultBytes,
  regionPixels = LIMITS.regionPixels,
  answerMemoryBytes = 2 ** 30,
  connections = 4096,
  clientTimeoutMs = 60_000,
  waitMs = 30_000,
  graceMs = 20_000,
}: WishedLimits = {}): ServerLimits {
  const sizes = { uploadBytes, resultBytes, regionPixels, answerMemoryBytes, connections, clientTimeoutMs };
  checkWhole(sizes, 1);
  checkWhole({ waitMs, graceMs }, 0);
  for (const name of ['uploadBytes', 'regionPixels'] as const)
    if (sizes[name] > LIMITS[name]) throw new UsageError(`${name} may be at most ${LIMITS[name]}.`);
  return { ...sizes, waitMs, graceMs };
}

/** The server has no room for the request now. The same request may well succeed later. */
export class BusyError extends TilehouseError {
  readonly status = 503;
}
