import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const PAGE_BYTES = 65_536;
/** Kernels work in whole vectors, and may touch this much past the end of an array. */
const SLACK_BYTES = 64;

interface Memory {
  buffer: ArrayBuffer;
  grow(pages: number): void;
}

// TypeScript declares this global only together with the browser's.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { memory: Memory } };
};

/** A file of `assembly/`, compiled to WebAssembly by the build. It allocates nothing: the caller lays out its memory. */
export class Kernel<Functions> {
  readonly functions: Functions;
  readonly #memory: Memory;
  #bytes: Uint8Array;

  constructor(name: string) {
    const path = createRequire(import.meta.url).resolve(`#dist/src/kernels/${name}.wasm`);
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(path)));
    this.functions = exports as Functions;
    this.#memory = exports.memory;
    this.#bytes = new Uint8Array(this.#memory.buffer);
  }

  /** The kernel's memory, until the next `layOut`. */
  get bytes(): Uint8Array {
    return this.#bytes;
  }

  /** Puts arrays in the kernel's memory, or makes room for so many bytes, and gives the address of each. */
  layOut<const Parts extends (Uint8Array | number)[]>(...parts: Parts): { [Part in keyof Parts]: number } {
    let end = 0;
    const addresses = parts.map((part) => {
      const address = end;
      end += Math.ceil((typeof part === 'number' ? part : part.length) / 16) * 16 + SLACK_BYTES;
      return address;
    });
    if (end > this.#bytes.length) {
      this.#memory.grow(Math.ceil((end - this.#bytes.length) / PAGE_BYTES));
      this.#bytes = new Uint8Array(this.#memory.buffer);
    }
    parts.forEach((part, at) => typeof part === 'number' || this.#bytes.set(part, addresses[at]));
    return addresses as { [Part in keyof Parts]: number };
  }
}
