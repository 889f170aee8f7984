/**
 * The position of the first FF from `at` that isn't followed by 00, or one at or past `end - 1`.
 * It reads up to 17 bytes past `end`.
 */
export function nextMarker(at: i32, end: i32): i32 {
  const allSet = i8x16.splat(-1);
  const zero = i8x16.splat(0);
  for (; at < end; at += 16) {
    const markers = v128.andnot(i8x16.eq(v128.load(at), allSet), i8x16.eq(v128.load(at, 1), zero));
    if (v128.any_true(markers)) return at + ctz(i8x16.bitmask(markers));
  }
  return at;
}
