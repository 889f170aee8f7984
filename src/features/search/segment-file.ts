import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readdirSync, readSync, rmSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Backend } from '../../../storage/backend.js';
import { crc32 } from '../../../storage/checksum.js';
import { storeError } from '../../../storage/local/durable.js';
import { withFolder, workFolder } from '../../../storage/local/lent-folder.js';
import { fileNameOf } from '../../../storage/names.js';
import { replaceFile } from '../../../storage/replace-file.js';
import type { Metric } from './request.js';

const VERSION = 1;
/** The header's length and checksum. */
const PREFIX_BYTES = 8;

export interface SegmentHeader {
  metric: Metric;
  /** What turns a vector into a point; 0 for cosine. */
  scale: number;
  /** How many clusters a search for ten matches must look through. */
  probes: number;
  /** Rows are numbered through these, in order. */
  runs: { name: string; fileID: string; count: number }[];
  /** The block of centres, then each cluster's. */
  blocks: { count: number; bytes: number; checksum: number }[];
}

/** A segment's file can't be trusted. */
export class DamagedSegment extends Error {
  constructor(readonly path: string) {
    super(`${path} is damaged.`);
  }
}

export const indexFolder = ({ cacheFolder }: Backend, set: string): string =>
  join(cacheFolder, 'search', fileNameOf(set));

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    // A cache that can't be read is as good as none.
    return [];
  }
}

export const segmentPaths = (folder: string): string[] =>
  namesIn(folder)
    .filter((name) => name.endsWith('.segment'))
    .map((name) => join(folder, name));

export async function writeSegment(
  backend: Backend,
  folder: string,
  header: SegmentHeader,
  blocks: Uint8Array[],
): Promise<void> {
  const json = Buffer.from(JSON.stringify(header));
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt32LE(json.length, 0);
  prefix.writeUInt32LE(crc32(json, VERSION), 4);
  const path = join(folder, `${header.metric}-${randomUUID()}.segment`);
  await withFolder(workFolder(backend), async (work) => {
    await mkdir(folder, { recursive: true });
    await writeFile(join(work, 'segment'), [prefix, json, ...blocks]);
    await replaceFile(join(work, 'segment'), path);
  }).catch((error: unknown) => {
    throw storeError('write', path, error);
  });
}

/** An index of some rows of a set, open for reading. Every part is checked as it is read. */
export class SegmentFile {
  readonly header: SegmentHeader;
  readonly bytes: number;
  readonly #descriptor: number;
  readonly #offsets: number[];

  /** Undefined if the file is gone. One that is damaged, or of another version, is removed. */
  static open(path: string): SegmentFile | undefined {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(path, 'r');
      return new SegmentFile(path, descriptor);
    } catch (error) {
      if (descriptor !== undefined) closeSync(descriptor);
      if (error instanceof DamagedSegment) discardSegment(path);
      return undefined;
    }
  }

  private constructor(
    readonly path: string,
    descriptor: number,
  ) {
    this.#descriptor = descriptor;
    this.bytes = fstatSync(descriptor).size;
    const prefix = Buffer.alloc(PREFIX_BYTES);
    readSync(descriptor, prefix, 0, PREFIX_BYTES, 0);
    if (prefix.readUInt32LE(0) > this.bytes) throw new DamagedSegment(path);
    const json = Buffer.alloc(prefix.readUInt32LE(0));
    readSync(descriptor, json, 0, json.length, PREFIX_BYTES);
    if (crc32(json, VERSION) !== prefix.readUInt32LE(4)) throw new DamagedSegment(path);
    this.header = JSON.parse(json.toString()) as SegmentHeader;
    let end = PREFIX_BYTES + json.length;
    this.#offsets = this.header.blocks.map(({ bytes }) => (end += bytes) - bytes);
    if (end !== this.bytes) throw new DamagedSegment(path);
  }

  /** Fills `target`, which has the block's size, and answers whether it passed its checksum. */
  readBlock(block: number, target: Uint8Array): boolean {
    const bytesRead = readSync(this.#descriptor, target, 0, target.length, this.#offsets[block]!);
    return bytesRead === target.length && crc32(target) === this.header.blocks[block]!.checksum;
  }

  isSound(): boolean {
    return this.header.blocks.every(({ bytes }, block) => this.readBlock(block, Buffer.allocUnsafe(bytes)));
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}

export function discardSegment(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // A store that can't be written to is still searched, without this file.
  }
}

/** Removes what the index holds of one slide's vectors. */
export function discardSegmentsOf(backend: Backend, set: string, fileID: string): void {
  for (const path of segmentPaths(indexFolder(backend, set))) {
    const file = SegmentFile.open(path);
    file?.close();
    if (file?.header.runs.some((run) => run.fileID === fileID)) discardSegment(path);
  }
}
