import { workerData } from 'node:worker_threads';
import type { Backend } from '../backend.js';
import { toPlainError } from '../errors.js';
import { openBackend } from '../open-backend.js';
import type { RangeAnswer, RangeRequest, ReaderSetup } from './blocking-reader.js';

const { location, port, answered } = workerData as ReaderSetup;
let backend: Backend | undefined;

async function answer(request: RangeRequest): Promise<RangeAnswer> {
  try {
    return { bytes: await (backend ??= openBackend(location)).readRange(...request) };
  } catch (error) {
    return { error: toPlainError(error) };
  }
}

port.on('message', (request: RangeRequest) => {
  void answer(request).then((message) => {
    port.postMessage(message);
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  });
});
