import { asDecimal, type DataSet, type Item, itemsOf, keywordsIn } from './data-set.js';
import { DICTIONARY } from './dictionary.js';
import { LONG_VALUES, UNDEFINED_LENGTH } from './elements.js';
import { Tag } from './tags.js';

/** Uncompressed pixel data states its length in 32 bits. */
export const MAX_NATIVE_BYTES = UNDEFINED_LENGTH - 1;

const IMPLEMENTATION_UID = '2.25.207318553419204836151766482913370254961';
const PREAMBLE = Buffer.concat([Buffer.alloc(128), Buffer.from('DICM')]);
const PAD = Buffer.alloc(1);

const binaryTypes: Record<string, typeof Uint16Array | typeof Uint32Array | typeof Float32Array> = {
  US: Uint16Array,
  UL: Uint32Array,
  FL: Float32Array,
};

/** In explicit VR little endian. Items and their delimiters have no `vr`. */
function header(tag: number, length: number, vr?: string): Buffer {
  const long = vr !== undefined && LONG_VALUES.has(vr);
  const bytes = Buffer.alloc(long ? 12 : 8);
  bytes.writeUInt16LE(tag >>> 16, 0);
  bytes.writeUInt16LE(tag & 0xffff, 2);
  if (vr) bytes.write(vr, 4);
  if (vr && !long) bytes.writeUInt16LE(length, 6);
  else bytes.writeUInt32LE(length, bytes.length - 4);
  return bytes;
}

const evened = (bytes: Uint8Array, pad = PAD): Uint8Array =>
  bytes.length % 2 ? Buffer.concat([bytes, pad]) : bytes;

const asItem = (bytes: Uint8Array): Buffer => Buffer.concat([header(Tag.item, bytes.length), bytes]);

function encodeItems(vr: string, items: readonly Item[]): Uint8Array {
  if (vr === 'SQ') return Buffer.concat(items.map((item) => asItem(encodeDataSet(item as DataSet))));
  const Binary = binaryTypes[vr];
  if (Binary) return new Uint8Array(new Binary(items as number[]).buffer);
  const texts = (items as (string | number)[]).map((item) => (vr === 'DS' ? asDecimal(Number(item)) : item));
  return evened(Buffer.from(texts.join('\\')), vr === 'UI' ? PAD : Buffer.from(' '));
}

function encodeDataSet(dataSet: DataSet): Buffer {
  return Buffer.concat(
    keywordsIn(dataSet).flatMap((keyword) => {
      const [tag, vr] = DICTIONARY[keyword];
      const value = dataSet[keyword];
      const bytes = value instanceof Uint8Array ? evened(value) : encodeItems(vr, itemsOf(value));
      return [header(parseInt(tag, 16), bytes.length, vr), bytes];
    }),
  );
}

/** A DICOM file (PS3.10). `nativeBytes` is the sum of uncompressed frames; without it, each frame is a fragment. */
export async function* encodeFile(
  dataSet: DataSet,
  transferSyntax: string,
  frames: AsyncIterable<Uint8Array>,
  nativeBytes?: number,
): AsyncGenerator<Uint8Array> {
  const meta = encodeDataSet({
    FileMetaInformationVersion: Uint8Array.of(0, 1),
    MediaStorageSOPClassUID: dataSet.SOPClassUID,
    MediaStorageSOPInstanceUID: dataSet.SOPInstanceUID,
    TransferSyntaxUID: transferSyntax,
    ImplementationClassUID: IMPLEMENTATION_UID,
  });
  const metaLength = encodeDataSet({ FileMetaInformationGroupLength: meta.length });
  yield Buffer.concat([PREAMBLE, metaLength, meta, encodeDataSet(dataSet)]);
  if (nativeBytes === undefined) {
    const emptyOffsetTable = header(Tag.item, 0);
    yield Buffer.concat([header(Tag.pixelData, UNDEFINED_LENGTH, 'OB'), emptyOffsetTable]);
    for await (const frame of frames) yield asItem(evened(frame));
    yield header(Tag.sequenceEnd, 0);
  } else {
    yield header(Tag.pixelData, nativeBytes + (nativeBytes % 2), 'OB');
    yield* frames;
    if (nativeBytes % 2) yield PAD;
  }
}
