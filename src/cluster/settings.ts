import { once } from 'node:events';
import { connect } from 'node:net';
import { ClusterError, UsageError } from '../../storage/errors.js';

export interface SparkOptions {
  /** Such as `spark://host:7077`, `yarn` or `local[4]`. */
  master: string;
  /** Spark's settings, such as `spark.cores.max`. */
  conf?: Readonly<Record<string, string | number | boolean>> | undefined;
}

export interface SparkSettings {
  master: string;
  conf: Record<string, string>;
}

const MASTER =
  /^(local(\[[^\]]+\])?|local-cluster\[[^\]]+\]|yarn|k8s:\/\/.+|spark:\/\/[^,/]+:\d{1,5}(,[^,/]+:\d{1,5})*)$/;
const CONNECTING_MS = 10_000;

export function sparkSettings(spark: string | SparkOptions): SparkSettings {
  const { master: given, conf = {} } = typeof spark === 'string' ? { master: spark } : spark;
  const master = String(given).trim().replace(/\/$/, '');
  if (!MASTER.test(master)) {
    throw new UsageError(
      `"${master}" is not a Spark master. Give spark://HOST:PORT, yarn, k8s://ADDRESS or local[CORES].`,
    );
  }
  const odd = Object.keys(conf).find((name) => !name.startsWith('spark.'));
  if (odd !== undefined)
    throw new UsageError(`"${odd}" is not a Spark setting. Their names begin with "spark.".`);
  return {
    master,
    conf: Object.fromEntries(Object.entries(conf).map(([name, value]) => [name, String(value)])),
  };
}

/** Spark itself would try a standalone master for a minute. */
export async function checkMaster(master: string): Promise<void> {
  if (!master.startsWith('spark://')) return;
  const answers = master
    .slice('spark://'.length)
    .split(',')
    .map(async (address) => {
      const { hostname, port } = new URL(`spark://${address}`);
      const socket = connect(Number(port), hostname.replace(/^\[|\]$/g, ''));
      await once(socket, 'connect', { signal: AbortSignal.timeout(CONNECTING_MS) }).finally(() =>
        socket.destroy(),
      );
    });
  await Promise.any(answers).catch(() => {
    throw new ClusterError(
      `No Spark master answers at ${master}. Check the address, and that it is running.`,
    );
  });
}
