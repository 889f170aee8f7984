// PNG's Paeth filter over 8-bit RGB. Rows are read and written up to 16 bytes past their ends.

const PAETH: u8 = 4;

function distance(a: v128, b: v128): v128 {
  return v128.or(i8x16.sub_sat_u(a, b), i8x16.sub_sat_u(b, a));
}

function predict(left: v128, above: v128, corner: v128): v128 {
  const toLeft = distance(above, corner);
  const toAbove = distance(left, corner);
  // |left + above − 2 corner| is the sum of those two if both lie on one side of the corner, else their difference.
  const opposite = v128.xor(i8x16.ge_u(above, corner), i8x16.ge_u(left, corner));
  const toCorner = v128.bitselect(distance(toLeft, toAbove), i8x16.add_sat_u(toLeft, toAbove), opposite);
  const other = v128.bitselect(above, corner, i8x16.le_u(toAbove, toCorner));
  return v128.bitselect(left, other, i8x16.le_u(toLeft, i8x16.min_u(toAbove, toCorner)));
}

/** Filters `rows` rows from `source`, before which lies the row above them. Each gets its filter's number first. */
export function filterRows(source: i32, rowBytes: i32, rows: i32, output: i32): void {
  for (let row = 0; row < rows; row++, source += rowBytes, output += rowBytes + 1) {
    const above = source - rowBytes;
    store<u8>(output, PAETH);
    for (let at = 0; at < 3; at++) store<u8>(output + at, load<u8>(source + at) - load<u8>(above + at), 1);
    for (let at = 3; at < rowBytes; at += 16) {
      const guess = predict(v128.load(source + at - 3), v128.load(above + at), v128.load(above + at - 3));
      v128.store(output + at, i8x16.sub(v128.load(source + at), guess), 1);
    }
  }
}
