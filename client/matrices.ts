import type { Job } from './jobs.js';
import { type Abortable, route, type Transport } from './transport.js';

export type MatrixPattern = 'random' | 'hadamard';
export type HadamardOrder = 'cake-cutting' | 'sequency' | 'natural';

/** Pearson's correlation between the pixels of two matrices, over all pairs in a sample of a set. */
export interface Correlation {
  sample: number;
  pairs: number;
  /** The largest magnitude, and the numbers of the two matrices that have it. Null if there are no pairs. */
  max: number | null;
  maxPair: [number, number] | null;
  rms: number | null;
  expectedRms: number;
}

export interface MatrixSetInfo {
  id: string;
  /** Changes whenever the set does. */
  generation: string;
  pattern: MatrixPattern;
  generator: 'sfc64' | 'sylvester';
  width: number;
  height: number;
  count: number;
  /** `count` over the number of pixels. */
  rate: number;
  /** Null for Hadamard patterns, as is `threshold`. */
  seed: number | null;
  threshold: number | null;
  /** Null for random matrices. */
  order: HadamardOrder | null;
  drawn: number;
  /** The share of the drawn matrices that were kept. */
  saveRate: number;
  expectedSaveRate: number;
  correlation: Correlation;
  /** Of one matrix's packed bits. */
  matrixBytes: number;
  seconds: number;
  storedBytes: number;
  createdAt: string;
}

export interface MatrixRange {
  /** The first matrix; 0 by default. */
  from?: number | undefined;
  /** The matrix after the last; by default the set's count. */
  to?: number | undefined;
}

export interface MatrixFileOptions extends MatrixRange {
  /** `raw` by default. */
  format?: 'raw' | 'npy' | undefined;
}

/** As the flags of `tilehouse matrices`. Give `rate` or `count`. */
export interface GenerateMatricesOptions extends Abortable {
  width: number;
  height: number;
  rate?: number | undefined;
  count?: number | undefined;
  pattern?: MatrixPattern | undefined;
  seed?: number | undefined;
  threshold?: number | undefined;
  order?: HadamardOrder | undefined;
  sample?: number | undefined;
  replace?: boolean | undefined;
  workers?: number | undefined;
}

/** With a generation, the browser may keep the answer for good. */
type Named = { id: string; generation?: string };

export class Matrices {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Every set, by id. */
  async list({ signal }: Abortable = {}): Promise<MatrixSetInfo[]> {
    return this.#transport.json('v1/matrices', { signal });
  }

  async info(id: string, { signal }: Abortable = {}): Promise<MatrixSetInfo> {
    return this.#transport.json(route`v1/matrices/${id}`, { signal });
  }

  /** Resolves once the job that makes the set is queued. */
  async start(id: string, { signal, ...options }: GenerateMatricesOptions): Promise<Job> {
    const json = { kind: 'matrices', params: { ...options, id } };
    return this.#transport.json('v1/jobs', { method: 'POST', json, signal });
  }

  /** Packed bits: `matrixBytes` for each matrix, row by row, with the first pixel in a byte's high bit. */
  async read(id: string, { signal, ...search }: MatrixRange & Abortable = {}): Promise<Uint8Array> {
    return this.#transport.bytes(route`v1/matrices/${id}/bits`, { search, signal });
  }

  /** The same as it arrives, in pieces of any length. */
  stream(id: string, { signal, ...search }: MatrixFileOptions & Abortable = {}): AsyncGenerator<Uint8Array> {
    return this.#transport.chunks(route`v1/matrices/${id}/bits`, { search, signal });
  }

  /** The address of the same, for a link. */
  fileUrl({ id, generation }: Named, options: MatrixFileOptions = {}): string {
    return this.#transport.address(route`v1/matrices/${id}/bits`, { ...options, v: generation });
  }

  /** The address of one matrix as a PNG. */
  pictureUrl({ id, generation }: Named, index: number): string {
    return this.#transport.address(route`v1/matrices/${id}/pictures/${index}`, { v: generation });
  }

  async remove(id: string, { signal }: Abortable = {}): Promise<void> {
    await this.#transport.bytes(route`v1/matrices/${id}`, { method: 'DELETE', signal });
  }
}
