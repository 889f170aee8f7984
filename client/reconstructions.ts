import { UsageError } from './errors.js';
import type { Job } from './jobs.js';
import { decodeNpy, encodeNpy, type NdArray } from './npy.js';
import type { Json, ModalityInfo, ReconstructionInfo } from './reconstruction-info.js';
import { type Abortable, type Call, route, type Transport, type Upload } from './transport.js';

export type ComplexPart = 'amplitude' | 'phase' | 'real' | 'imaginary';
export type Colormap =
  'grey' | 'viridis' | 'magma' | 'inferno' | 'plasma' | 'cividis' | 'turbo' | 'rdbu' | 'sinebow';

export interface ArraySelection {
  /** `value` by default. */
  array?: string | undefined;
  /** Along each axis, an index, which drops the axis, or a start and an end that is left out. */
  z?: number | readonly [number, number] | undefined;
  y?: number | readonly [number, number] | undefined;
  x?: number | readonly [number, number] | undefined;
  /** One for all axes, or one for each. */
  step?: number | readonly number[] | undefined;
  /** Instead of `step`: the smallest that leaves no side longer than this. */
  maxSide?: number | undefined;
  part?: ComplexPart | undefined;
}

export interface ArrayFileOptions extends ArraySelection {
  /** `npy` by default. A PNG holds one slice. */
  format?: 'npy' | 'tiff' | 'arrow' | 'png' | undefined;
  /** The values at the ends of a PNG's colour map. */
  window?: readonly [number, number] | 'auto' | undefined;
  colormap?: Colormap | undefined;
}

export interface ImportArrayOptions extends Abortable {
  replace?: boolean | undefined;
  /** Which array of a .npz or HDF5 file. */
  array?: string | undefined;
  method?: string | undefined;
  units?: string | undefined;
  /** In metres: one for all axes, or one for each. */
  voxelSize?: readonly number[] | undefined;
  origin?: readonly number[] | undefined;
  errors?: readonly number[] | undefined;
  allowNan?: boolean | undefined;
}

/** With the modality's own options, named as its flags are but in camel case. */
export interface RunOptions {
  id: string;
  replace?: boolean | undefined;
  /** The reconstruction whose stored measurements are used. */
  from?: string | undefined;
  /** Instead of `from`: paths under the server's `--import-dir`. */
  inputs?: readonly string[] | undefined;
  [option: string]: Json | readonly string[] | undefined;
}

const searchOf = (options: object): NonNullable<Call['search']> =>
  Object.fromEntries(
    Object.entries(options).map(([name, value]) => [
      name,
      Array.isArray(value) ? value.join(/^[zyx]$/.test(name) ? ':' : ',') : (value as string),
    ]),
  );

export class Reconstructions {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Every reconstruction, by id. */
  async list({ signal }: Abortable = {}): Promise<ReconstructionInfo[]> {
    return this.#transport.json('v1/reconstructions', { signal });
  }

  async info(id: string, { signal }: Abortable = {}): Promise<ReconstructionInfo> {
    return this.#transport.json(route`v1/reconstructions/${id}`, { signal });
  }

  /** An array, or a box of it, in its stored type. */
  async read(id: string, { signal, ...selection }: ArraySelection & Abortable = {}): Promise<NdArray> {
    const call = { search: searchOf(selection), signal };
    const array = decodeNpy(await this.#transport.bytes(route`v1/reconstructions/${id}/array`, call));
    if (!array) throw this.#transport.notTilehouse();
    return array;
  }

  /** The same as a file. */
  async file(id: string, { signal, ...options }: ArrayFileOptions & Abortable = {}): Promise<Blob> {
    return this.#transport.blob(route`v1/reconstructions/${id}/array`, { search: searchOf(options), signal });
  }

  /** For a link or an `<img>`. With a generation, the browser may keep the answer for good. */
  fileUrl({ id, generation }: { id: string; generation?: string }, options: ArrayFileOptions = {}): string {
    return this.#transport.address(route`v1/reconstructions/${id}/array`, {
      ...searchOf(options),
      v: generation,
    });
  }

  /** Stores a result that was computed elsewhere: an array, or a .npy, .npz, HDF5, TIFF or MRC file. */
  async import(
    id: string,
    content: NdArray | Upload,
    { signal, ...options }: ImportArrayOptions = {},
  ): Promise<ReconstructionInfo> {
    const body = 'dtype' in content ? encodeNpy(content) : content;
    if (!body) throw new UsageError("The array's values don't fit its dtype and shape.");
    return this.#transport.json(route`v1/reconstructions/${id}`, {
      method: 'PUT',
      body,
      search: searchOf(options),
      signal,
    });
  }

  /** What can be run, with the options of each. */
  async modalities({ signal }: Abortable = {}): Promise<ModalityInfo[]> {
    return this.#transport.json('v1/modalities', { signal });
  }

  /** Resolves once the run is queued. */
  async start(modality: string, options: RunOptions, { signal }: Abortable = {}): Promise<Job> {
    const json = { kind: modality, params: options };
    return this.#transport.json('v1/jobs', { method: 'POST', json, signal });
  }

  /** With the measurements that it holds. */
  async remove(id: string, { signal }: Abortable = {}): Promise<void> {
    await this.#transport.bytes(route`v1/reconstructions/${id}`, { method: 'DELETE', signal });
  }
}
