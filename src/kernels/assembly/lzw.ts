// TIFF 6.0, section 13. Every string of the table already stands in the output, so an entry is only a position there.
const CLEAR = 256;
const END = 257;
const FIRST_ENTRY = 258;
/** Some writers overrun the 4,096 codes before they clear the table, and libtiff allows them this many. */
const MAX_ENTRIES = 5120;

/**
 * Decodes from bit `state[0]` of the input, stopping only at a Clear code, so that the next call needs no table: the
 * first one past `enoughInput` or `enoughOutput` bytes. Returns the bytes written, or -1 if the data is broken.
 * `state[0]` becomes the next bit, or -1 at the end of the data.
 */
export function expand(
  state: i32,
  table: i32,
  input: i32,
  inputBytes: i32,
  enoughInput: i32,
  output: i32,
  enoughOutput: i32,
): i32 {
  let bit = load<i32>(state);
  let to = output;
  let next = FIRST_ENTRY;
  let width = 9;
  store<i32>(state, -1);
  while (bit + width <= inputBytes << 3) {
    const code = <i32>((bswap<u32>(load<u32>(input + (bit >> 3))) << (bit & 7)) >> (32 - width));
    bit += width;
    if (code == END) break;
    if (code == CLEAR) {
      next = FIRST_ENTRY;
      width = 9;
      if (bit >> 3 < enoughInput && to - output < enoughOutput) continue;
      store<i32>(state, bit);
      break;
    }
    if (code >= next || next == MAX_ENTRIES) return -1;
    store<i32>(table + (next << 2), to);
    if (code < CLEAR) store<u8>(to++, code);
    else {
      const from = load<i32>(table + (code << 2));
      const last = load<i32>(table + (code << 2), 4) - from;
      for (let at = 0; at < last; at += 16) v128.store(to + at, v128.load(from + at));
      // Apart, because the newest entry ends with the byte that was only just written.
      store<u8>(to + last, load<u8>(from + last));
      to += last + 1;
    }
    if (++next == 1 << width && width < 12) width++;
  }
  return to - output;
}
