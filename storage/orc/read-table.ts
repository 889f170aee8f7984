import { PbfReader } from 'pbf';
import type { ReadTable, StoredGroup } from '../table.js';
import { STREAM_KINDS } from './column-streams.js';
import { readIntegerRuns } from './integer-runs.js';
import { TYPE_KINDS } from './messages.js';

const VARINT = 0;

/** A message's values by field number. Ours have only varints and runs of bytes at the depths that are read. */
function fieldsOf(bytes: Uint8Array): { number(field: number): number; all(field: number): Uint8Array[] } {
  const numbers = new Map<number, number>();
  const runs: Uint8Array[][] = [];
  new PbfReader(bytes).readFields((field, _, input) => {
    if (input.type === VARINT) numbers.set(field, input.readVarint());
    else (runs[field] ??= []).push(input.readBytes());
  }, undefined);
  return { number: (field) => numbers.get(field) ?? 0, all: (field) => runs[field] ?? [] };
}

/** The field numbers are those that `messages.ts` writes. */
export const readOrcTable: ReadTable = async function* (backend, { key, bytes }) {
  const before = (end: number, length: number): Promise<Buffer> =>
    backend.readRange(key, end - length, length);
  const postScriptLength = (await before(bytes, 1))[0]!;
  const postScript = fieldsOf(await before(bytes - 1, postScriptLength));
  const footer = fieldsOf(await before(bytes - 1 - postScriptLength, postScript.number(1)));
  const [root, ...types] = footer.all(4).map(fieldsOf);
  const names = root!.all(3).map((name) => Buffer.from(name).toString());

  for (const stripe of footer.all(3).map(fieldsOf)) {
    const offset = stripe.number(1);
    const streamBytes = stripe.number(2) + stripe.number(3);
    const content = await backend.readRange(key, offset, streamBytes + stripe.number(4));
    let end = 0;
    const streams = new Map(
      fieldsOf(content.subarray(streamBytes))
        .all(1)
        .map(fieldsOf)
        .map((stream) => [
          `${stream.number(2)} ${stream.number(1)}`,
          content.subarray(end, (end += stream.number(3))),
        ]),
    );

    const rows = stripe.number(5);
    const group: StoredGroup = { rows, numbers: {}, texts: {}, blobs: [], offsets: [] };
    names.forEach((name, at) => {
      const stream = (kind: number): Buffer => streams.get(`${at + 1} ${kind}`)!;
      const [type, data] = [types[at]!.number(1), stream(STREAM_KINDS.data)];
      if (type === TYPE_KINDS.blob) {
        let used = 0;
        for (const length of readIntegerRuns(stream(STREAM_KINDS.length), false)) {
          group.offsets.push(offset + data.byteOffset - content.byteOffset + used);
          group.blobs.push(data.subarray(used, (used += length)));
        }
      } else if (type === TYPE_KINDS.float64) {
        group.numbers[name] = Array.from({ length: rows }, (_, row) => data.readDoubleLE(8 * row));
      } else group.numbers[name] = readIntegerRuns(data, true);
    });
    yield group;
  }
};
