import type { Encoder } from './index.js';
import { objectJson } from './text.js';

export const encodeJson: Encoder = async function* ({ columns, batches }) {
  const rowJson = objectJson(columns);
  const head = `{"columns":${JSON.stringify(columns.map(({ name, sqlType }) => ({ name, type: sqlType })))},"rows":[`;
  let started = false;
  for await (const batch of batches) {
    yield Buffer.from((started ? ',' : head) + batch.map(rowJson).join());
    started = true;
  }
  yield Buffer.from(`${started ? '' : head}]}\n`);
};

export const encodeNdjson: Encoder = async function* ({ columns, batches }) {
  const rowJson = objectJson(columns);
  for await (const batch of batches) yield Buffer.from(`${batch.map(rowJson).join('\n')}\n`);
};
