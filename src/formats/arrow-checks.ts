// apache-arrow believes every count in a message's metadata, so one wrong byte can keep it busy for hours or fill the
// heap. These checks come before it. The slots are those of Message.fbs, Schema.fbs and File.fbs.
import { MalformedError } from './malformed.js';
import { ByteReader } from './byte-reader.js';

const FILE_MAGIC = 'ARROW1';
const CONTINUATION = -1;
const Header = { schema: 1, dictionaryBatch: 2, recordBatch: 3 } as const;
const MAX_DEPTH = 64;

const broken = (): MalformedError => new MalformedError('its metadata is damaged.');
const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** One FlatBuffer. Tables are given by their positions; a read outside it throws RangeError. */
class Metadata {
  readonly root: number;
  /** Vectors may be shared, and so be visited any number of times. */
  #allowance: number;

  constructor(private readonly bytes: Buffer) {
    this.root = this.#follow(0);
    this.#allowance = 16 * bytes.length;
  }

  /** Gives the length of the body that follows. A file's reader goes round for ever at a message of the wrong kind. */
  checkMessage(wantedKind?: number): number {
    const [type, header] = [this.#slot(this.root, 1), this.table(this.root, 2)];
    const bodyBytes = this.#long(this.#slot(this.root, 3));
    const kind = type && this.bytes[type];
    if (!header || bodyBytes < 0 || kind !== (wantedKind ?? kind)) throw broken();
    this.checkPairs(this.root, 4);
    if (kind === Header.schema) this.checkSchema(header);
    else this.#checkBatch(kind === Header.dictionaryBatch ? this.table(header, 1) : header, bodyBytes);
    return bodyBytes;
  }

  checkSchema(schema: number): void {
    this.#checkFields(schema, 1, 0);
    this.checkPairs(schema, 2);
  }

  checkPairs(table: number, slot: number): void {
    for (const pair of this.#tables(table, slot)) for (const text of [0, 1]) this.#vector(pair, text, 1);
  }

  table(table: number, slot: number): number {
    const at = this.#slot(table, slot);
    return at && this.#follow(at);
  }

  /** The first field of each structure in a vector. */
  longs(table: number, slot: number, itemBytes: number): number[] {
    return this.#items(table, slot, itemBytes).map((at) => this.#long(at));
  }

  #checkFields(parent: number, slot: number, depth: number): void {
    if (depth > MAX_DEPTH) throw broken();
    for (const field of this.#tables(parent, slot)) {
      this.#vector(field, 0, 1);
      this.#checkFields(field, 5, depth + 1);
      this.checkPairs(field, 6);
    }
  }

  #checkBatch(batch: number, bodyBytes: number): void {
    if (this.#slot(batch, 3)) throw new MalformedError('it is compressed.');
    const lengths = [this.#long(this.#slot(batch, 0)), ...this.longs(batch, 1, 16)];
    const bufferCount = this.#vector(batch, 2, 16).count;
    // A value takes at least a bit.
    if (lengths.some((length) => length < 0 || length > 8 * bodyBytes)) throw broken();
    if (this.longs(batch, 4, 8).some((count) => count > bufferCount)) throw broken();
  }

  #slot(table: number, slot: number): number {
    const layout = table - this.bytes.readInt32LE(table);
    const entry = 4 + 2 * slot;
    const offset = entry < this.bytes.readInt16LE(layout) ? this.bytes.readInt16LE(layout + entry) : 0;
    return offset && table + offset;
  }

  #vector(table: number, slot: number, itemBytes: number): { start: number; count: number } {
    const at = this.table(table, slot);
    const count = at && this.bytes.readUInt32LE(at);
    this.#allowance -= count * itemBytes;
    if (at + 4 + count * itemBytes > this.bytes.length || this.#allowance < 0) throw broken();
    return { start: at + 4, count };
  }

  #items(table: number, slot: number, itemBytes: number): number[] {
    const { start, count } = this.#vector(table, slot, itemBytes);
    return Array.from({ length: count }, (_, item) => start + item * itemBytes);
  }

  #tables(table: number, slot: number): number[] {
    return this.#items(table, slot, 4).map((at) => this.#follow(at));
  }

  #follow(at: number): number {
    const step = this.bytes.readInt32LE(at);
    if (step <= 0) throw broken();
    return at + step;
  }

  #long(at: number): number {
    return at && Number(this.bytes.readBigInt64LE(at));
  }
}

/** A file is read by its footer, which lists where the messages are. */
function checkFile(file: Buffer): void {
  const end = file.length - FILE_MAGIC.length - 4;
  if (file.toString('latin1', end + 4) !== FILE_MAGIC) throw new MalformedError('it lacks its end marker.');
  const footer = new Metadata(file.subarray(end - file.readInt32LE(end), end));
  footer.checkSchema(footer.table(footer.root, 1));
  footer.checkPairs(footer.root, 4);
  let bytes = 0;
  const blocks = [Header.dictionaryBatch, Header.recordBatch].flatMap((kind) =>
    // The footer's slot for each kind has that kind's number.
    footer.longs(footer.root, kind, 24).map((offset) => ({ kind, offset })),
  );
  for (const { kind, offset } of blocks) {
    const at = offset + (file.readInt32LE(offset) === CONTINUATION ? 4 : 0);
    const length = file.readUInt32LE(at);
    bytes += length + new Metadata(file.subarray(at + 4, at + 4 + length)).checkMessage(kind);
    if (bytes > file.length) throw broken();
  }
}

/** The bytes of an Arrow stream or file, each message only once it has been checked. Throws MalformedError. */
export async function* checkedArrow(pieces: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const input = new ByteReader(pieces, 'it is cut short.');
  try {
    for (let first = true; await input.hasMore(); first = false) {
      const word = bufferOf(await input.read(4));
      if (first && FILE_MAGIC.startsWith(word.toString('latin1'))) {
        const parts: Uint8Array[] = [word];
        for await (const part of input.pass(Infinity)) parts.push(part);
        const file = Buffer.concat(parts);
        checkFile(file);
        yield file;
        return;
      }
      const length = word.readInt32LE();
      if (length === CONTINUATION || length === 0) {
        yield word;
        continue;
      }
      if (length < 0) throw broken();
      const metadata = bufferOf(await input.read(length));
      const bodyBytes = new Metadata(metadata).checkMessage();
      yield* [word, metadata];
      yield* input.pass(bodyBytes);
    }
  } catch (error) {
    throw error instanceof RangeError ? broken() : error;
  } finally {
    await input.close();
  }
}
