/** Which of the 16 bytes from `at` are an FF that isn't followed by 00. */
function markersAt(at: i32): v128 {
  return v128.andnot(i8x16.eq(v128.load(at), i8x16.splat(-1)), i8x16.eq(v128.load(at, 1), i8x16.splat(0)));
}

/**
 * The position of the first FF from `at` that isn't followed by 00, or one at or past `end - 1`.
 * It reads up to 17 bytes past `end`.
 */
export function nextMarker(at: i32, end: i32): i32 {
  for (; at + 64 <= end; at += 64) {
    const firstHalf = v128.or(inline.always(markersAt(at)), inline.always(markersAt(at + 16)));
    const secondHalf = v128.or(inline.always(markersAt(at + 32)), inline.always(markersAt(at + 48)));
    if (v128.any_true(v128.or(firstHalf, secondHalf))) break;
  }
  for (; at < end; at += 16) {
    const markers = markersAt(at);
    if (v128.any_true(markers)) return at + ctz(i8x16.bitmask(markers));
  }
  return at;
}
