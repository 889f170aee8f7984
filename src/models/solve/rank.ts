import type { Backend } from '../../../storage/backend.js';
import { openBackend } from '../../../storage/open-backend.js';
import { serveCalls } from '../../jobs/serve-calls.js';
import type { LossName } from './losses.js';
import { type Places, Shard, type ShardSettings } from './shard.js';

let backend: Backend | undefined;
let shard: Shard;

const methods = {
  async open({ location, ...settings }: ShardSettings & { location: string }) {
    shard = new Shard((backend = openBackend(location)), settings);
  },
  sums: ({ weights, loss }: { weights: Float64Array; loss: LossName }) => shard.sums(weights, loss),
  outputs: ({ weights, places }: { weights: Float64Array; places: Places | undefined }) =>
    shard.outputs(weights, places),
  scatter: (mean: Float64Array) => shard.scatter(mean),
  close: async () => backend?.close(),
};

export type RankMethods = typeof methods;

serveCalls(methods);
