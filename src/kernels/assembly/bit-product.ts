// A matrix of bits times a vector of whole numbers, exactly, by the method of the Four Russians: the 16 sums that four
// bits can pick are a table, and a swizzle looks it up for 16 rows at once. The sums are split into three planes of
// 7 bits, so that two of them add up within a byte.
//
// Rows lie in groups of 16. A group is one vector for each byte of a row, and a byte's first column is its high bit.

/** So many bytes of a row add up within 16 bits, and their tables fit the first cache. */
const BLOCK_BYTES = 256;
const TABLE_BYTES = 96;

function plane(a: v128, b: v128, c: v128, d: v128, shift: i32): v128 {
  const mask = i32x4.splat(127);
  return i8x16.narrow_i16x8_u(
    i16x8.narrow_i32x4_u(v128.and(i32x4.shr_u(a, shift), mask), v128.and(i32x4.shr_u(b, shift), mask)),
    i16x8.narrow_i32x4_u(v128.and(i32x4.shr_u(c, shift), mask), v128.and(i32x4.shr_u(d, shift), mask)),
  );
}

function fillTables(values: usize, nibbles: i32, tables: usize): void {
  for (let nibble = 0; nibble < nibbles; nibble++, values += 16, tables += TABLE_BYTES / 2) {
    const a = i32x4.add(
      v128.and(v128.load32_splat(values, 12), i32x4(0, -1, 0, -1)),
      v128.and(v128.load32_splat(values, 8), i32x4(0, 0, -1, -1)),
    );
    const b = i32x4.add(a, v128.load32_splat(values, 4));
    const c = i32x4.add(a, v128.load32_splat(values));
    const d = i32x4.add(b, v128.load32_splat(values));
    for (let at = 0; at < 3; at++) v128.store(tables + 16 * at, plane(a, b, c, d, 7 * at));
  }
}

function lookUp(table: usize, high: v128, low: v128): v128 {
  return i8x16.add(i8x16.swizzle(v128.load(table), high), i8x16.swizzle(v128.load(table, 48), low));
}

/** `both` summed pairs of rows as 16-bit numbers, and `odd` their high bytes. `spare` is 32 bytes. */
function addPlane(both: v128, odd: v128, weight: f64, spare: usize, sums: usize): void {
  v128.store(spare, i16x8.sub(both, i16x8.shl(odd, 8)));
  v128.store(spare, odd, 16);
  for (let pair: usize = 0; pair < 8; pair++, sums += 16) {
    const parts = f64x2(<f64>load<u16>(spare + 2 * pair), <f64>load<u16>(spare + 2 * pair, 16));
    v128.store(sums, f64x2.add(v128.load(sums), f64x2.mul(parts, f64x2.splat(weight))));
  }
}

/** `values` are 8 × `rowBytes` integers from 0 below 2¹⁹, and `sums` get a double for each row. */
export function multiply(
  bits: usize,
  groups: i32,
  rowBytes: i32,
  values: usize,
  tables: usize,
  sums: usize,
): void {
  memory.fill(sums, 0, 128 * groups);
  const spare = tables + BLOCK_BYTES * TABLE_BYTES;
  const nibble = i8x16.splat(15);
  for (let first = 0; first < rowBytes; first += BLOCK_BYTES) {
    const bytes = min(BLOCK_BYTES, rowBytes - first);
    fillTables(values + 32 * first, 2 * bytes, tables);
    for (let group = 0; group < groups; group++) {
      let both0 = i16x8.splat(0),
        both1 = both0,
        both2 = both0,
        odd0 = both0,
        odd1 = both0,
        odd2 = both0;
      let at = bits + 16 * (group * rowBytes + first);
      for (let table = tables, end = at + 16 * bytes; at < end; at += 16, table += TABLE_BYTES) {
        const packed = v128.load(at);
        const high = v128.and(i16x8.shr_u(packed, 4), nibble),
          low = v128.and(packed, nibble);
        const sum0 = inline.always(lookUp(table, high, low));
        both0 = i16x8.add(both0, sum0);
        odd0 = i16x8.add(odd0, i16x8.shr_u(sum0, 8));
        const sum1 = inline.always(lookUp(table + 16, high, low));
        both1 = i16x8.add(both1, sum1);
        odd1 = i16x8.add(odd1, i16x8.shr_u(sum1, 8));
        const sum2 = inline.always(lookUp(table + 32, high, low));
        both2 = i16x8.add(both2, sum2);
        odd2 = i16x8.add(odd2, i16x8.shr_u(sum2, 8));
      }
      inline.always(addPlane(both0, odd0, 1, spare, sums + 128 * group));
      inline.always(addPlane(both1, odd1, 128, spare, sums + 128 * group));
      inline.always(addPlane(both2, odd2, 16384, spare, sums + 128 * group));
    }
  }
}

/** Where a row's first byte lies. Its next ones follow at steps of 16. */
function rowAt(bits: usize, row: i32, rowBytes: i32): usize {
  return bits + (row & ~15) * rowBytes + (row & 15);
}

export function setRow(bits: usize, row: i32, rowBytes: i32, packed: usize): void {
  const start = rowAt(bits, row, rowBytes);
  for (let byte = 0; byte < rowBytes; byte++) store<u8>(start + 16 * byte, load<u8>(packed + byte));
}

/** Writes the transpose, whose rows have two bytes for each group. */
export function transpose(bits: usize, groups: i32, rowBytes: i32, out: usize): void {
  for (let byte = 0; byte < rowBytes; byte++) {
    for (let group = 0; group < groups; group++) {
      let packed = i8x16.swizzle(
        v128.load(bits + 16 * (group * rowBytes + byte)),
        i8x16(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8),
      );
      const start = rowAt(out, 8 * byte, 2 * groups) + 32 * group;
      for (let bit = 0; bit < 8; bit++, packed = i8x16.add(packed, packed)) {
        const column = i8x16.bitmask(packed);
        store<u8>(start + bit, column);
        store<u8>(start + bit, column >> 8, 16);
      }
    }
  }
}
