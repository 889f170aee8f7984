import { storeSome } from './wavelet';

// Memory starts with what formats/jpeg2000/tables.ts builds, and this scratch space follows.
const STATES = 0;
const ZERO_CONTEXTS = 512;
const CONTEXTS = 2560;
const FLAGS = 4096;
const VALUES = 32768;

const SIGN = 9;
const REFINE = 14;
const RUN = 17;
const UNIFORM = 18;

// A word of flags describes a column of four samples. Its low 18 bits say which are significant, three to a row, from
// the row above to the row below. The masks are for the top sample.
const NEIGHBOURS = 0x1ef;
const SELF = 0x10;
const VISITED = 1 << 18;
const REFINED = 1 << 22;

let interval: u32 = 0;
let code: u32 = 0;
let bitsLeft = 0;
let position = 0;
let flagRow = 0;
let valueRow = 0;
let zeroContexts = 0;

/** BYTEIN, figure C.19. */
function takeByte(): void {
  const next = <u32>load<u8>(position, 1);
  bitsLeft = 8;
  if (load<u8>(position) != 0xff) code += next << 8;
  else if (next > 0x8f) {
    code += 0xff00;
    return;
  } else {
    code += next << 9;
    bitsLeft = 7;
  }
  position++;
}

/** DECODE, figure C.15. */
function decide(context: i32): i32 {
  const state = load<u32>(context << 2, CONTEXTS);
  const estimate = state >> 16;
  let rest = interval - estimate;
  let unlikely = <u32>(rest < estimate);
  if (code >> 16 < estimate) {
    unlikely ^= 1;
    rest = estimate;
  } else {
    code -= estimate << 16;
    if (rest & 0x8000) {
      interval = rest;
      return state & 1;
    }
  }
  store<u32>(context << 2, load<u32>(((state >> (8 - 7 * unlikely)) & 127) << 2, STATES), CONTEXTS);
  let shift = <i32>clz(rest) - 16;
  interval = rest << shift;
  while (shift > bitsLeft) {
    code <<= bitsLeft;
    shift -= bitsLeft;
    inline.always(takeByte());
  }
  code <<= shift;
  bitsLeft -= shift;
  return (state & 1) ^ unlikely;
}

function signAt(at: i32): i32 {
  const value = load<i32>(at);
  return <i32>(value > 0) - <i32>(value < 0);
}

function mark(at: i32, bits: i32): void {
  store<i32>(at, load<i32>(at) | bits);
}

/** Decodes a sample's sign (D.3.2), and tells its neighbours that it is significant. */
function becomeSignificant(flags: i32, at: i32, row: i32, magnitude: i32): void {
  const across = inline.always(signAt(at - 4)) + inline.always(signAt(at + 4));
  const down = inline.always(signAt(at - valueRow)) + inline.always(signAt(at + valueRow));
  const pattern = 3 * max(-1, min(1, across)) + max(-1, min(1, down));
  const negative = inline.always(decide(SIGN + abs(pattern))) ^ (<i32>(pattern < 0));
  store<i32>(at, (magnitude ^ -negative) + negative);
  mark(flags - 4, 0x20 << (3 * row));
  mark(flags, SELF << (3 * row));
  mark(flags + 4, 0x08 << (3 * row));
  if (row != 0 && row != 3) return;
  const other = row == 0 ? flags - flagRow : flags + flagRow;
  const bit = row == 0 ? 1 << 16 : 2;
  mark(other - 4, bit << 1);
  mark(other, bit);
  mark(other + 4, bit >> 1);
}

/** D.3.1, on one stripe. `half` is half the bit plane's weight: values have one fractional bit. */
function propagate(flags: i32, values: i32, width: i32, rows: i32, half: i32): void {
  for (const end = flags + 4 * width; flags < end; flags += 4, values += 4) {
    if (load<i32>(flags) == 0) continue;
    for (let row = 0; row < rows; row++) {
      const window = load<i32>(flags) >> (3 * row);
      if (window & SELF || !(window & NEIGHBOURS)) continue;
      if (inline.always(decide(load<u8>(zeroContexts + (window & NEIGHBOURS)))))
        becomeSignificant(flags, values + row * valueRow, row, 3 * half);
      mark(flags, VISITED << row);
    }
  }
}

/** D.3.3. */
function refine(flags: i32, values: i32, width: i32, half: i32): void {
  for (const end = flags + 4 * width; flags < end; flags += 4, values += 4) {
    let word = load<i32>(flags);
    if (!(word & (SELF * 0x249))) continue;
    for (let row = 0; row < 4; row++) {
      const window = word >> (3 * row);
      if (!(window & SELF) || word & (VISITED << row)) continue;
      const context = REFINE + (word & (REFINED << row) ? 2 : <i32>((window & NEIGHBOURS) != 0));
      const at = values + row * valueRow;
      const value = load<i32>(at);
      store<i32>(at, value + select(half, -half, inline.always(decide(context)) ^ (value >>> 31)));
      word |= REFINED << row;
    }
    store<i32>(flags, word);
  }
}

/** D.3.4. */
function cleanUp(flags: i32, values: i32, width: i32, rows: i32, half: i32): void {
  for (const end = flags + 4 * width; flags < end; flags += 4, values += 4) {
    let row = 0;
    if (rows == 4 && load<i32>(flags) == 0) {
      if (!inline.always(decide(RUN))) continue;
      row = decide(UNIFORM) << 1;
      row |= decide(UNIFORM);
      becomeSignificant(flags, values + row * valueRow, row, 3 * half);
      row++;
    }
    for (; row < rows; row++) {
      const word = load<i32>(flags);
      if (word & ((SELF << (3 * row)) | (VISITED << row))) continue;
      if (inline.always(decide(load<u8>(zeroContexts + ((word >> (3 * row)) & NEIGHBOURS)))))
        becomeSignificant(flags, values + row * valueRow, row, 3 * half);
    }
    store<i32>(flags, load<i32>(flags) & ~(15 * VISITED));
  }
}

/**
 * Decodes a code-block whose bytes are followed by FF FF, and writes its coefficients as floats. A `step` of 0 keeps
 * them whole. Returns whether the data held no stray marker.
 */
export function decodeBlock(
  data: i32,
  length: i32,
  width: i32,
  height: i32,
  band: i32,
  planes: i32,
  passes: i32,
  step: f32,
  output: i32,
  outputRow: i32,
): bool {
  flagRow = 4 * (width + 2);
  valueRow = flagRow;
  zeroContexts = ZERO_CONTEXTS + 512 * band;
  memory.fill(FLAGS, 0, flagRow * (((height + 3) >> 2) + 2));
  memory.fill(VALUES, 0, valueRow * (height + 2));
  // Table D.7.
  for (let context = 0; context <= UNIFORM; context++) {
    const state = context == 0 ? 4 : context == RUN ? 3 : context == UNIFORM ? 46 : 0;
    store<u32>(context << 2, load<u32>(state << 3, STATES), CONTEXTS);
  }
  position = data;
  code = (<u32>load<u8>(data)) << 16;
  takeByte();
  code <<= 7;
  bitsLeft -= 7;
  interval = 0x8000;

  for (let pass = 2; pass < passes + 2; pass++) {
    const half = 1 << (planes - 1 - pass / 3);
    for (let y = 0; y < height; y += 4) {
      const flags = FLAGS + flagRow * ((y >> 2) + 1) + 4;
      const values = VALUES + valueRow * (y + 1) + 4;
      if (pass % 3 == 0) propagate(flags, values, width, min(4, height - y), half);
      else if (pass % 3 == 1) refine(flags, values, width, half);
      else cleanUp(flags, values, width, min(4, height - y), half);
    }
  }

  const factor = f32x4.splat(step == 0 ? 0.5 : step / 2);
  for (let y = 0; y < height; y++, output += outputRow) {
    const values = VALUES + valueRow * (y + 1) + 4;
    for (let at = 0; at < 4 * width; at += 16) {
      const scaled = f32x4.mul(f32x4.convert_i32x4_s(v128.load(values + at)), factor);
      inline.always(storeSome(output + at, step == 0 ? f32x4.trunc(scaled) : scaled, 4 * width - at));
    }
  }
  return position + 1 >= data + length || load<u8>(position) != 0xff || load<u8>(position, 1) <= 0x8f;
}
