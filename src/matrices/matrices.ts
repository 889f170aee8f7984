import { checkReadBytes } from '../limits.js';
import type { Store } from '../store.js';
import { packBits } from './bits.js';
import { describeMatrixSet, matrixBytesOf, type MatrixSetInfo } from './details.js';
import type { ExportMatricesOptions, ExportMatricesResult } from './export.js';
import type { GenerateMatricesOptions } from './generate.js';
import { listMatrixSets, type MatrixRange, openRange, requireMatrixSet } from './lookup.js';

/** A store's sets of measurement matrices. */
export class Matrices {
  /** @internal */
  constructor(private readonly store: Store) {}

  /** Every set, ordered by id. */
  async list(): Promise<MatrixSetInfo[]> {
    return (await listMatrixSets(this.store.storage)).map(describeMatrixSet);
  }

  /** Throws NotFoundError if there is no such set. */
  async info(id: string): Promise<MatrixSetInfo> {
    return describeMatrixSet(await requireMatrixSet(this.store.storage, id));
  }

  /** Makes a set of random matrices or Hadamard patterns, and stores its seeds. */
  async generate(id: string, options: GenerateMatricesOptions): Promise<MatrixSetInfo> {
    return (await import('./generate.js')).generateMatrices(this.store, id, options);
  }

  /** Packed bits: `matrixBytes` for each matrix, row by row, with the first pixel in a byte's high bit. */
  async read(id: string, range: MatrixRange = {}): Promise<Uint8Array> {
    const { source, from, keys } = await openRange(this.store.storage, id, range);
    checkReadBytes(keys.length * matrixBytesOf(source));
    return packBits(source, keys, from);
  }

  /** Writes packed bits to a .bin or .npy file, or one matrix to a .png. */
  async export(id: string, path: string, options: ExportMatricesOptions = {}): Promise<ExportMatricesResult> {
    return (await import('./export.js')).exportMatrices(this.store.storage, id, path, options);
  }
}
