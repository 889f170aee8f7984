import { arrowBatches, plainRows } from './arrow.js';
import type { Job } from './jobs.js';
import type { LabelValue } from './metadata.js';
import type { Codec, SlideInfo, Tiling } from './slide-info.js';
import { type Abortable, type Call, type Rect, route, type Transport, type Upload } from './transport.js';

/** A row of `tiles`. */
export interface Tile extends Rect {
  fileID: string;
  imageLevel: number;
  tileIndex: number;
  tileX: number;
  tileY: number;
  tileSpan: number;
  tileWidth: number;
  tileHeight: number;
  tissue: number;
  /** A complete image file. */
  tileBytes: Uint8Array;
}

/** A `tileIndex` range with its ends, or the tiles that touch a rectangle. The whole level by default. */
export interface TileSelection extends Abortable {
  from?: number | undefined;
  to?: number | undefined;
  bbox?: Rect | undefined;
}

/** 8-bit RGB, row by row. */
export interface Raster {
  width: number;
  height: number;
  data: Uint8Array;
}

/** `x` and `y` are in level-0 pixels; `width` and `height` are the output's. */
export interface Region extends Rect {
  level?: number | undefined;
  /** Instead of `level`, the output's microns per pixel. */
  mpp?: number | undefined;
}

export interface PixelOptions extends Abortable {
  /** Apply the slide's ICC profile. */
  icc?: 'srgb' | undefined;
}

export interface ImageOptions extends PixelOptions {
  format?: Codec | undefined;
}

/** The box to fit the slide in: 512 pixels a side by default. */
export interface ThumbnailOptions extends ImageOptions {
  size?: number | undefined;
  width?: number | undefined;
  height?: number | undefined;
}

export interface UploadOptions extends Abortable {
  replace?: boolean | undefined;
  mpp?: number | undefined;
  tiling?: Tiling | undefined;
  tileSize?: number | undefined;
  codec?: Codec | undefined;
  keepIdentifiers?: boolean | undefined;
  fillLevels?: boolean | undefined;
}

export type SlideSummary = Pick<
  SlideInfo,
  | 'fileID'
  | 'generation'
  | 'width'
  | 'height'
  | 'micronsPerPixel'
  | 'magnification'
  | 'vendor'
  | 'storedBytes'
  | 'ingestedAt'
>;

export interface SlideLink {
  /** Opens the slide in the web app, and is the address for viewers and for `connect`. It ends with a slash. */
  url: string;
  expiresAt: string;
}

/** An address that names the generation is cached for good. */
type SlideVersion = Pick<SlideInfo, 'fileID' | 'generation'>;

export class Slides {
  readonly #transport: Transport;

  /** @internal */
  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Every slide, ordered by id. */
  async list({ signal }: Abortable = {}): Promise<SlideInfo[]> {
    return this.#transport.json('v1/slides', { signal });
  }

  /** The main facts of every slide, ordered by id. Far less is sent than for `list`. */
  async catalog({ signal }: Abortable = {}): Promise<SlideSummary[]> {
    const columns = await this.#transport.json<Record<keyof SlideSummary, unknown[]>>('v1/catalog', {
      signal,
    });
    const entries = Object.entries(columns);
    return columns.fileID.map(
      (_, at) => Object.fromEntries(entries.map(([name, values]) => [name, values[at]])) as SlideSummary,
    );
  }

  /** The feature sets and annotation layers that `remove` would take a part of. */
  async attachments(
    fileID: string,
    { signal }: Abortable = {},
  ): Promise<{ kind: 'features' | 'annotations'; name: string }[]> {
    return this.#transport.json(route`v1/slides/${fileID}/attachments`, { signal });
  }

  async info(
    fileID: string,
    { signal }: Abortable = {},
  ): Promise<SlideInfo & { metadata: Record<string, LabelValue>; metadataError?: string }> {
    return this.#transport.json(route`v1/slides/${fileID}`, { signal });
  }

  /** Resolves once the slide is stored. */
  async upload(fileID: string, body: Upload, { signal, ...search }: UploadOptions = {}): Promise<SlideInfo> {
    return this.#transport.json(route`v1/slides/${fileID}`, { method: 'PUT', body, search, signal });
  }

  /** Resolves once the server has the bytes, with the job that ingests them. */
  async startUpload(fileID: string, body: Upload, { signal, ...search }: UploadOptions = {}): Promise<Job> {
    const headers = { Prefer: 'respond-async' };
    return this.#transport.json(route`v1/slides/${fileID}`, { method: 'PUT', body, headers, search, signal });
  }

  /** Throws ConflictError if the slide has features or annotations, unless those are to go too. */
  async remove(
    fileID: string,
    { signal, ...search }: Abortable & { withAttachments?: boolean | undefined } = {},
  ): Promise<void> {
    await this.#transport.bytes(route`v1/slides/${fileID}`, { method: 'DELETE', search, signal });
  }

  /** Lets whoever has the link read this one slide, until it expires or this client's token is revoked. */
  async createLink(
    fileID: string,
    { signal, ...json }: Abortable & { expiresInSeconds?: number | undefined } = {},
  ): Promise<SlideLink> {
    const { path, expiresAt } = await this.#transport.json<{ path: string; expiresAt: string }>(
      route`v1/slides/${fileID}/links`,
      { method: 'POST', json, signal },
    );
    return { url: this.#transport.address(`.${path}/`), expiresAt };
  }

  /** A tile's stored bytes, by its `tileIndex` or its cell. */
  async tile(
    fileID: string,
    level: number,
    key: number | { column: number; row: number },
    { signal }: Abortable = {},
  ): Promise<Uint8Array<ArrayBuffer>> {
    const end = typeof key === 'number' ? route`${key}` : route`${key.column}/${key.row}`;
    return this.#transport.bytes(route`v1/slides/${fileID}/tiles/${level}/` + end, { signal });
  }

  /** Tiles in Z-order, as they arrive. */
  async *tiles(
    fileID: string,
    level: number,
    { signal, ...search }: TileSelection = {},
  ): AsyncGenerator<Tile> {
    for await (const batch of arrowBatches(this.#transport, route`v1/slides/${fileID}/tiles/${level}`, {
      search,
      signal,
    }))
      yield* plainRows<Tile>(batch);
  }

  async region(fileID: string, region: Region, { signal, icc }: PixelOptions = {}): Promise<Raster> {
    const search = { ...regionSearch(region), icc, format: 'raw' };
    const data = await this.#transport.bytes(route`v1/slides/${fileID}/region`, { search, signal });
    if (data.length !== region.width * region.height * 3) throw this.#transport.notTilehouse();
    return { width: region.width, height: region.height, data };
  }

  /** The same as an image file: PNG by default. */
  async regionImage(
    fileID: string,
    region: Region,
    { signal, ...options }: ImageOptions = {},
  ): Promise<Blob> {
    return this.#transport.blob(route`v1/slides/${fileID}/region`, {
      search: { ...regionSearch(region), ...options },
      signal,
    });
  }

  /** The whole slide as an image file: JPEG by default. */
  async thumbnail(fileID: string, { signal, ...search }: ThumbnailOptions = {}): Promise<Blob> {
    return this.#transport.blob(route`v1/slides/${fileID}/thumbnail`, { search, signal });
  }

  /** A photograph of the glass, if it was kept at ingest. */
  async associatedImage(fileID: string, name: 'label' | 'macro', { signal }: Abortable = {}): Promise<Blob> {
    return this.#transport.blob(route`v1/slides/${fileID}/${name}`, { signal });
  }

  /** The source's text fields, if they were kept at ingest. */
  async identifiers(fileID: string, { signal }: Abortable = {}): Promise<Record<string, string>> {
    return this.#transport.json(route`v1/slides/${fileID}/identifiers`, { signal });
  }

  async iccProfile(fileID: string, { signal }: Abortable = {}): Promise<Uint8Array<ArrayBuffer>> {
    return this.#transport.bytes(route`v1/slides/${fileID}/icc`, { signal });
  }

  /** For an `<img>`. */
  thumbnailUrl({ fileID, generation }: SlideVersion, options: Omit<ThumbnailOptions, 'signal'> = {}): string {
    return this.#transport.address(route`v1/slides/${fileID}/thumbnail`, { v: generation, ...options });
  }

  /** For an `<img>`. */
  regionUrl(
    { fileID, generation }: SlideVersion,
    region: Region,
    options: Omit<ImageOptions, 'signal'> = {},
  ): string {
    return this.#transport.address(route`v1/slides/${fileID}/region`, {
      v: generation,
      ...regionSearch(region),
      ...options,
    });
  }

  /** Where a tile's stored bytes are. An edge tile may be padded. */
  tileUrl(
    { fileID, generation }: SlideVersion,
    level: number,
    cell: { column: number; row: number },
  ): string {
    return this.#transport.address(route`v1/slides/${fileID}/tiles/${level}/${cell.column}/${cell.row}`, {
      v: generation,
    });
  }

  /** For OpenSeadragon. */
  deepZoomUrl({ fileID, generation }: SlideVersion, { icc }: Omit<PixelOptions, 'signal'> = {}): string {
    return this.#transport.address(route`dzi/${fileID}.dzi`, { v: generation, icc });
  }
}

/** A region may be a query's row, whose other columns are no parameters. */
const regionSearch = ({ x, y, width, height, level, mpp }: Region): Call['search'] => ({
  x,
  y,
  width,
  height,
  level,
  mpp,
});
