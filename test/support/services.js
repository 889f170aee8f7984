// Real services on free ports of loopback. Each has a need of its name, as in `testWith('kafka')`.
import { afterAll } from 'vitest';
import { services } from '../../scripts/services/index.js';

// Each of these also gives `stop()`, and `folder`, which holds its logs.

/** Gives `{ url, endpoint, bucket, accessKeyId, secretAccessKey, region, env }`; `server` is "minio" or "moto". */
export const startS3 = services.s3.start;
/** Takes `{ workers }`, and gives `{ master, env, workers: [{ pid, log(), kill() }] }`. */
export const startSpark = services.spark.start;
/** Takes `{ settings }`, and gives `{ broker }`. */
export const startKafka = services.kafka.start;
/** Takes `{ settings }`, and gives `{ url, endpoint, rpcUrl, user }`. */
export const startHdfs = services.hdfs.start;

/**
 * One service for a file's tests, which starts when the first asks and stops after the last:
 * `const kafka = forThisFile(startKafka)`, then `const { broker } = await kafka()` in a test.
 */
export function forThisFile(start, options) {
  let starting;
  afterAll(async () => (await starting?.catch(() => undefined))?.stop());
  return () => (starting ??= start(options));
}
