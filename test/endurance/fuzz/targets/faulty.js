// Parsers with one fault each, which shows only when their length field is wrong.
import { InputError } from '#dist/storage/errors.js';

const faults = {
  loops() {
    for (;;);
  },
  'waits for nothing': () => new Promise(() => undefined),
  dies: () => process.kill(process.pid, 'SIGKILL'),
  'allocates and lets go'() {
    // Its pages are never touched, and the garbage after it brings on a collection.
    new ArrayBuffer(2 ** 28);
    for (let round = 0; round < 200; round++) new Array(2 ** 13).fill(0);
  },
  'grows a kernel': () => new WebAssembly.Memory({ initial: 1 }).grow(2 ** 12),
  'wraps a TypeError'({ path }) {
    throw new InputError(`${path}: Cannot read properties of undefined`);
  },
  'names no file'() {
    throw new InputError('It is damaged.');
  },
};

export const targets = Object.fromEntries(
  Object.entries(faults).map(([name, fault]) => [
    name,
    { seeds: () => [Buffer.of(4, 0, 0, 0)], run: (input) => input.bytes[0] === 4 || fault(input) },
  ]),
);
