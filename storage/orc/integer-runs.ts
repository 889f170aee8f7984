import { PbfReader, type PbfWriter } from 'pbf';

const MIN_RUN = 3;
const MAX_RUN = 127 + MIN_RUN;
const MAX_LITERALS = 128;

/** Appends whole numbers in ORC's integer run-length encoding, version 1, whose varints are those of Protocol Buffers. */
export function appendIntegerRuns(out: PbfWriter, values: readonly number[], signed: boolean): void {
  const appendValue = (value: number): void => (signed ? out.writeSVarint(value) : out.writeVarint(value));
  const appendByte = (value: number): void => {
    out.realloc(1);
    out.buf[out.pos++] = value & 0xff;
  };
  for (let start = 0; start < values.length;) {
    const run = runLength(values, start);
    if (run >= MIN_RUN) {
      appendByte(run - MIN_RUN);
      appendByte(values[start + 1]! - values[start]!);
      appendValue(values[start]!);
      start += run;
      continue;
    }
    const limit = Math.min(values.length, start + MAX_LITERALS);
    let end = start + 1;
    while (end < limit && runLength(values, end) < MIN_RUN) end++;
    appendByte(start - end);
    while (start < end) appendValue(values[start++]!);
  }
}

export function readIntegerRuns(bytes: Buffer, signed: boolean): number[] {
  const input = new PbfReader(bytes);
  const readValue = (): number => (signed ? input.readSVarint() : input.readVarint());
  const values: number[] = [];
  while (input.pos < bytes.length) {
    const header = bytes.readInt8(input.pos++);
    if (header < 0) for (let left = -header; left > 0; left--) values.push(readValue());
    else {
      const step = bytes.readInt8(input.pos++);
      const first = readValue();
      for (let at = 0; at < header + MIN_RUN; at++) values.push(first + at * step);
    }
  }
  return values;
}

/** How many values from `start` on differ by one step that fits a signed byte. */
function runLength(values: readonly number[], start: number): number {
  const step = values[start + 1]! - values[start]!;
  if (!(step >= -128 && step <= 127)) return 1;
  let length = 2;
  while (length < MAX_RUN && values[start + length]! - values[start + length - 1]! === step) length++;
  return length;
}
