// Decodes a sequential Huffman scan (T.81 annex F) of a picture without colour.
import { BROKEN, completeEntry, END_OF_BLOCK, LOOKUP_BITS } from './jpeg-grey/huffman';
import { fillFlat, inverseDct } from './jpeg-grey/idct';

export { buildTable } from './jpeg-grey/huffman';

// The next bit lies `position` bits below `top`. The data are laid downwards, so that a little-endian load reads
// them in order.
let top = 0;
let position = 0;
let dataBits = 0;
let lastDc = 0;

/** Takes the data from `at` up to the next marker, without their stuffed zeros, and gives that marker's address. */
export function startInterval(at: i32, end: i32, roomEnd: i32): i32 {
  let to = roomEnd;
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(to - 16, i8x16.shuffle(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
    const plain = ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-1))) | 0x10000);
    at += plain;
    to -= plain;
    if (plain == 16) continue;
    if (load<u8>(at, 1) != 0) break;
    at += 2;
    to--;
  }
  top = roomEnd - 8;
  position = lastDc = 0;
  dataBits = 8 * (roomEnd - to);
  return at;
}

/** Whether the interval's data are used up, but for the padding of their last byte. */
export function intervalIsSpent(): bool {
  return <u32>(dataBits - position) < 8;
}

/** At least 57 bits. */
function bitsAt(at: i32): u64 {
  return load<u64>(top - (at >> 3)) << (at & 7);
}

function entryAt(table: i32, bits: u64): i32 {
  const entry = load<i32>(table + ((<i32>(bits >> (64 - LOOKUP_BITS))) << 2));
  return entry & 255 ? entry : inline.always(completeEntry(table, entry, bits));
}

/**
 * Decodes one block of luma into pixels, and answers whether it was sound. For each place in zigzag order, `steps`
 * has two 16-bit numbers: the coefficient's offset in `block`, and its quantization step.
 */
function decodeBlock(dc: i32, ac: i32, steps: i32, block: i32, cosines: i32, pixels: i32, stride: i32): bool {
  let at = position;
  let bits = inline.always(bitsAt(at));
  let entry = inline.always(entryAt(dc, bits));
  if (((entry >> 8) & 255) == BROKEN) return false;
  lastDc += entry >> 16;
  store<i16>(block, lastDc * <i32>load<u16>(steps, 2));
  at += entry & 255;
  bits <<= entry;
  let place = 0;
  do {
    // The look-up uses the bits left from the last load, so that it need not wait for this one.
    entry = load<i32>(ac + ((<i32>(bits >> (64 - LOOKUP_BITS))) << 2));
    bits = inline.always(bitsAt(at));
    if ((entry & 255) == 0) entry = inline.always(completeEntry(ac, entry, bits));
    at += entry & 255;
    bits <<= entry;
    place += 1 + ((entry >> 8) & 255);
    if (place > 63) break;
    const step = steps + 4 * place;
    store<i16>(block + <i32>load<u16>(step), (entry >> 16) * <i32>load<u16>(step, 2));
  } while (place < 63);
  position = at;
  if (at > dataBits || (place > 63 && ((entry >> 8) & 255) != END_OF_BLOCK)) return false;
  if (place == END_OF_BLOCK + 1) inline.always(fillFlat(block, pixels, stride));
  else inverseDct(block, cosines, pixels, stride);
  return true;
}

/** Passes over a block of chroma, and answers whether it was all zero. */
function skipNeutralBlock(dc: i32, ac: i32): bool {
  const first = entryAt(dc, bitsAt(position));
  position += first & 255;
  const second = entryAt(ac, bitsAt(position));
  position += second & 255;
  return first >> 8 == END_OF_BLOCK && second >> 8 == END_OF_BLOCK;
}

/**
 * Decodes the units from `first` up to `end`, each of `across` × `down` blocks of luma and `chromas` of chroma.
 * `tables` holds the addresses of each component's DC and AC tables. Answers false at damage, or at any colour.
 */
export function decodeUnits(
  first: i32,
  end: i32,
  across: i32,
  down: i32,
  chromas: i32,
  tables: i32,
  steps: i32,
  block: i32,
  cosines: i32,
  output: i32,
  stride: i32,
): bool {
  const dc = load<i32>(tables);
  const ac = load<i32>(tables, 4);
  const unitsAcross = stride / (8 * across);
  let x = (first % unitsAcross) * 8 * across;
  let row = output + (first / unitsAcross) * 8 * down * stride;
  for (let unit = first; unit < end; unit++) {
    for (let v = 0; v < down; v++) {
      for (let h = 0; h < across; h++)
        if (!decodeBlock(dc, ac, steps, block, cosines, row + 8 * (v * stride + h) + x, stride)) return false;
    }
    for (let chroma = 1; chroma <= chromas; chroma++)
      if (!skipNeutralBlock(load<i32>(tables + 8 * chroma), load<i32>(tables + 8 * chroma, 4))) return false;
    x += 8 * across;
    if (x < stride) continue;
    x = 0;
    row += 8 * down * stride;
  }
  return true;
}

/** Closes the gaps between rows. */
export function packRows(pixels: i32, stride: i32, width: i32, height: i32): void {
  if (stride == width) return;
  for (let y = 1; y < height; y++) memory.copy(pixels + y * width, pixels + y * stride, width);
}
