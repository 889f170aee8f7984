// Baseline JPEG (ITU-T T.81) of 8-bit RGB as YCbCr 4:4:4, which also sums the error that quantising leaves.
// The layout of `tables` is in src/imaging/jpeg-tables.ts.

const ZIGZAG = 256;
const ZIGZAG_SWIZZLES = 320;
const CODES = 576;
/** Offsets into `work`, which starts with a block of 64 floats for each component. */
const COEFFICIENTS = 768;
const PREDICTIONS = 896;
const EDGE_PIXELS = 912;
/** Adding this to a float rounds it, and leaves the integer in the low bits. */
const ROUNDER: f32 = 12582912;

let pending: u64 = 0;
let pendingBits = 0;
let cursor = 0;

function times(vector: v128, factor: f32): v128 {
  return f32x4.mul(vector, f32x4.splat(factor));
}

function toYCbCr(pixels: i32, rowBytes: i32, work: i32): void {
  for (let part = 0; part < 16; part++, work += 16) {
    const bytes = v128.load(pixels + (part >> 1) * rowBytes + (part & 1) * 12);
    const red = f32x4.convert_i32x4_s(v128.swizzle(bytes, i32x4(-256, -253, -250, -247)));
    const green = f32x4.convert_i32x4_s(v128.swizzle(bytes, i32x4(-255, -252, -249, -246)));
    const blue = f32x4.convert_i32x4_s(v128.swizzle(bytes, i32x4(-254, -251, -248, -245)));
    const luma = f32x4.add(f32x4.add(times(red, 0.299), times(green, 0.587)), times(blue, 0.114));
    v128.store(work, f32x4.sub(luma, f32x4.splat(128)));
    v128.store(work, times(f32x4.sub(blue, luma), 0.564334), 256);
    v128.store(work, times(f32x4.sub(red, luma), 0.713267), 512);
  }
}

/** The scaled DCT of Arai, Agui and Nakajima, down four columns. */
function transformColumns(at: i32): void {
  const sum0 = f32x4.add(v128.load(at), v128.load(at, 224));
  const sum1 = f32x4.add(v128.load(at, 32), v128.load(at, 192));
  const sum2 = f32x4.add(v128.load(at, 64), v128.load(at, 160));
  const sum3 = f32x4.add(v128.load(at, 96), v128.load(at, 128));
  const gap0 = f32x4.sub(v128.load(at), v128.load(at, 224));
  const gap1 = f32x4.sub(v128.load(at, 32), v128.load(at, 192));
  const gap2 = f32x4.sub(v128.load(at, 64), v128.load(at, 160));
  const gap3 = f32x4.sub(v128.load(at, 96), v128.load(at, 128));

  const outer = f32x4.add(sum0, sum3);
  const inner = f32x4.add(sum1, sum2);
  const slope = f32x4.sub(sum0, sum3);
  const turn = times(f32x4.add(f32x4.sub(sum1, sum2), slope), 0.70710678);
  v128.store(at, f32x4.add(outer, inner));
  v128.store(at, f32x4.sub(outer, inner), 128);
  v128.store(at, f32x4.add(slope, turn), 64);
  v128.store(at, f32x4.sub(slope, turn), 192);

  const low = f32x4.add(gap3, gap2);
  const high = f32x4.add(gap1, gap0);
  const shared = times(f32x4.sub(low, high), 0.38268343);
  const lowTurn = f32x4.add(times(low, 0.5411961), shared);
  const highTurn = f32x4.add(times(high, 1.30656296), shared);
  const middle = times(f32x4.add(gap2, gap1), 0.70710678);
  const plus = f32x4.add(gap0, middle);
  const minus = f32x4.sub(gap0, middle);
  v128.store(at, f32x4.add(plus, highTurn), 32);
  v128.store(at, f32x4.sub(minus, lowTurn), 96);
  v128.store(at, f32x4.add(minus, lowTurn), 160);
  v128.store(at, f32x4.sub(plus, highTurn), 224);
}

/** Transposes the 4 × 4 quarter of a block at `from` into `to`, and moves what was there, as it is, to `from`. */
function transposeQuarter(from: i32, to: i32): void {
  const a = v128.shuffle<f32>(v128.load(from), v128.load(from, 32), 0, 4, 1, 5);
  const b = v128.shuffle<f32>(v128.load(from), v128.load(from, 32), 2, 6, 3, 7);
  const c = v128.shuffle<f32>(v128.load(from, 64), v128.load(from, 96), 0, 4, 1, 5);
  const d = v128.shuffle<f32>(v128.load(from, 64), v128.load(from, 96), 2, 6, 3, 7);
  if (from != to) for (let row = 0; row < 128; row += 32) v128.store(from + row, v128.load(to + row));
  v128.store(to, v128.shuffle<f64>(a, c, 0, 2));
  v128.store(to, v128.shuffle<f64>(a, c, 1, 3), 32);
  v128.store(to, v128.shuffle<f64>(b, d, 0, 2), 64);
  v128.store(to, v128.shuffle<f64>(b, d, 1, 3), 96);
}

/** Leaves the coefficients transposed. */
function transform(block: i32): void {
  transformColumns(block);
  transformColumns(block + 16);
  transposeQuarter(block, block);
  transposeQuarter(block + 16, block + 128);
  transposeQuarter(block + 16, block + 16);
  transposeQuarter(block + 144, block + 144);
  transformColumns(block);
  transformColumns(block + 16);
}

/** Rounds four coefficients, and leaves in their place what was rounded off. */
function quantiseFour(at: i32, scales: i32): v128 {
  const exact = f32x4.mul(v128.load(at), v128.load(scales));
  const shifted = f32x4.add(exact, f32x4.splat(ROUNDER));
  v128.store(at, f32x4.sub(exact, f32x4.sub(shifted, f32x4.splat(ROUNDER))));
  return i32x4.sub(shifted, f32x4.splat(ROUNDER));
}

function quantiseRow(block: i32, tables: i32, coefficients: i32, row: i32): v128 {
  const left = inline.always(quantiseFour(block + 32 * row, tables + 32 * row));
  const right = inline.always(quantiseFour(block + 32 * row + 16, tables + 32 * row + 16));
  const shorts = i16x8.narrow_i32x4_s(left, right);
  v128.store(coefficients + 16 * row, shorts);
  return shorts;
}

/** Gives a bit for each coefficient that isn't zero, in zigzag order. */
function quantise(block: i32, tables: i32, coefficients: i32): u64 {
  let a = i32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let pair = 0; pair < 4; pair++) {
    const upper = inline.always(quantiseRow(block, tables, coefficients, 2 * pair));
    const lower = inline.always(quantiseRow(block, tables, coefficients, 2 * pair + 1));
    const set = i8x16.ne(i8x16.narrow_i16x8_s(upper, lower), i8x16.splat(0));
    const swizzles = tables + ZIGZAG_SWIZZLES + 64 * pair;
    a = v128.or(a, v128.swizzle(set, v128.load(swizzles)));
    b = v128.or(b, v128.swizzle(set, v128.load(swizzles, 16)));
    c = v128.or(c, v128.swizzle(set, v128.load(swizzles, 32)));
    d = v128.or(d, v128.swizzle(set, v128.load(swizzles, 48)));
  }
  const low = u32(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const high = u32(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return u64(low) | (u64(high) << 32);
}

function writeByte(byte: u32): void {
  store<u16>(cursor, byte);
  cursor += byte == 0xff ? 2 : 1;
}

function writeWord(word: u32): void {
  if (((word & 0x7f7f7f7f) + 0x01010101) & word & 0x80808080) {
    for (let shift = 24; shift >= 0; shift -= 8) writeByte((word >> shift) & 0xff);
  } else {
    store<u32>(cursor, rotl<u32>(word & 0xff00ff00, 8) | rotr<u32>(word & 0x00ff00ff, 8));
    cursor += 4;
  }
}

/** The code for a run of zeros and the size of `value`, then the value's own bits. */
function writeValue(codes: i32, run: i32, value: i32): void {
  const sign = value >> 31;
  const size = 32 - clz<i32>((value ^ sign) - sign);
  const entry = load<u32>(codes + 64 * run + 4 * size);
  const length = i32(entry & 0xff) + size;
  pending = (pending << u64(length)) | u64(((entry >> 8) << size) | u32((value + sign) & ((1 << size) - 1)));
  pendingBits += length;
  if (pendingBits < 32) return;
  pendingBits -= 32;
  writeWord(u32(pending >> u64(pendingBits)));
}

function encodeBlock(work: i32, tables: i32, component: i32): void {
  const coefficients = work + COEFFICIENTS;
  transform(work + 256 * component);
  let set = quantise(work + 256 * component, tables, coefficients) & ~u64(1);
  const dcCodes = tables + CODES + (component ? 2048 : 0);
  const acCodes = dcCodes + 1024;
  const prediction = work + PREDICTIONS + 4 * component;
  writeValue(dcCodes, 0, i32(load<i16>(coefficients)) - load<i32>(prediction));
  store<i32>(prediction, load<i16>(coefficients));
  let last = 0;
  for (; set; set &= set - 1) {
    const position = i32(ctz<u64>(set));
    let run = position - last - 1;
    for (; run > 15; run -= 16) writeValue(acCodes, 15, 0);
    const value = load<i16>(coefficients + 2 * i32(load<u8>(tables + position, ZIGZAG)));
    inline.always(writeValue(acCodes, run, value));
    last = position;
  }
  if (last < 63) writeValue(acCodes, 0, 0);
}

/** The block's squared error in red, green and blue. The DCT is orthonormal, so it is the same for the pixels. */
function squaredError(work: i32): f32 {
  let sum = f32x4.splat(0);
  for (let at = work; at < work + 256; at += 16) {
    const luma = v128.load(at);
    const cb = v128.load(at, 256);
    const cr = v128.load(at, 512);
    const red = f32x4.add(luma, times(cr, 1.402));
    const green = f32x4.sub(luma, f32x4.add(times(cb, 0.344136), times(cr, 0.714136)));
    const blue = f32x4.add(luma, times(cb, 1.772));
    const squares = f32x4.add(f32x4.add(f32x4.mul(red, red), f32x4.mul(green, green)), f32x4.mul(blue, blue));
    sum = f32x4.add(sum, squares);
  }
  sum = f32x4.add(sum, v128.shuffle<f32>(sum, sum, 2, 3, 0, 1));
  return f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1);
}

/** Fills a block that passes the image's edge with the nearest pixels. */
function padBlock(pixels: i32, rowBytes: i32, columns: i32, rows: i32, padded: i32): void {
  for (let at = 0; at < 64; at++) {
    const nearest = pixels + min(at >> 3, rows - 1) * rowBytes + 3 * min(at & 7, columns - 1);
    store<u32>(padded + 3 * at, load<u32>(nearest));
  }
}

export function start(work: i32): void {
  pendingBits = 0;
  memory.fill(work + PREDICTIONS, 0, 12);
}

/**
 * Codes the image's next rows, and gives the end of the output. Each float of `errors` gets the squared error of
 * `patchWidth` columns, in quantiser steps.
 */
export function encodeRows(
  source: i32,
  width: i32,
  rows: i32,
  tables: i32,
  work: i32,
  errors: i32,
  patchWidth: i32,
  output: i32,
): i32 {
  cursor = output;
  for (let y = 0; y < rows; y += 8) {
    for (let x = 0; x < width; x += 8) {
      const pixels = source + 3 * (y * width + x);
      if (x + 8 <= width && y + 8 <= rows) toYCbCr(pixels, 3 * width, work);
      else {
        padBlock(pixels, 3 * width, width - x, rows - y, work + EDGE_PIXELS);
        toYCbCr(work + EDGE_PIXELS, 24, work);
      }
      for (let component = 0; component < 3; component++) encodeBlock(work, tables, component);
      const error = errors + 4 * (x / patchWidth);
      store<f32>(error, load<f32>(error) + squaredError(work));
    }
  }
  return cursor;
}

/** Writes the last bits, padded with ones, and gives the end of the output. */
export function finish(output: i32): i32 {
  cursor = output;
  const padded = (pending << 7) | 0x7f;
  for (let shift = pendingBits - 1; shift >= 0; shift -= 8) writeByte(u32(padded >> u64(shift)) & 0xff);
  return cursor;
}
