// A table has a word for each value of the next LOOKUP_BITS bits: 16 bits of coefficient, 8 of zeros to skip before
// it, and 8 of bits to consume. Where those bits don't hold the whole coefficient, the last is 0, and the first two
// are the code's length and its symbol, or 0 for a longer code. The table's definition, as in the file, follows.

export const LOOKUP_BITS = 11;
const DEFINITION = 4 << LOOKUP_BITS;
/** As many zeros as end any block. */
export const END_OF_BLOCK = 128;
/** More, which no sound block reaches. */
export const BROKEN = 255;

/** The entry for a symbol whose code has `length` bits, and is followed by `rest`, from its top bit down. */
function entryFor(symbol: i32, length: i32, rest: u64): i32 {
  const size = symbol & 15;
  if (size == 0) return ((symbol == 0xf0 ? 15 : END_OF_BLOCK) << 8) | length;
  const bits = <i32>(rest >> (64 - size));
  // EXTEND, of T.81 F.2.2.1.
  const value = bits + ((<i32>(~(<i64>rest) >> 63)) & (1 - (1 << size)));
  return (value << 16) | ((symbol >> 4) << 8) | (length + size);
}

/** Fills a table's look-up from its definition. Answers whether the codes fit their lengths. */
export function buildTable(table: i32): bool {
  memory.fill(table, 0, DEFINITION);
  let symbols = table + DEFINITION + 16;
  for (let length = 1, code = 0; length <= 16; length++, code <<= 1) {
    const end = code + <i32>load<u8>(table + DEFINITION + length - 1);
    if (end >= 1 << length) return false;
    for (const spare = LOOKUP_BITS - length; code < end; code++, symbols++) {
      const symbol = <i32>load<u8>(symbols);
      for (let rest = 0; spare >= 0 && rest < 1 << spare; rest++) {
        const whole = (symbol & 15) <= spare;
        const entry = whole
          ? entryFor(symbol, length, (<u64>rest) << (64 - spare))
          : (length << 16) | (symbol << 8);
        store<i32>(table + 4 * ((code << spare) + rest), entry);
      }
    }
  }
  return true;
}

/** The entry for the top of `bits`, where the look-up gave only `partial`. */
export function completeEntry(table: i32, partial: i32, bits: u64): i32 {
  let symbol = (partial >> 8) & 255;
  let length = partial >> 16;
  if (partial == 0) {
    let symbols = table + DEFINITION + 16;
    for (let first = 0; ;) {
      if (++length > 16) return (BROKEN << 8) | 1;
      const count = <i32>load<u8>(table + DEFINITION + length - 1);
      const rank = <i32>(bits >> (64 - length)) - first;
      if (rank < count) {
        symbol = <i32>load<u8>(symbols + rank);
        break;
      }
      symbols += count;
      first = (first + count) << 1;
    }
  }
  return inline.always(entryFor(symbol, length, bits << length));
}
