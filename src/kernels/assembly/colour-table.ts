// Tetrahedral interpolation in a table of 86³ colours, which lie 3 apart in each channel and take 4 bytes each.

const BLUE = 4;
const GREEN = 86 * BLUE;
const RED = 86 * GREEN;

/** Converts RGB pixels in place. */
export function convert(table: i32, pixels: i32, bytes: i32): void {
  for (let at = pixels; at < pixels + bytes; at += 3) {
    const red = <i32>load<u8>(at);
    const green = <i32>load<u8>(at, 1);
    const blue = <i32>load<u8>(at, 2);
    // 171 / 512 is a third, for whole numbers up to 255.
    const redNode = (red * 171) >> 9;
    const greenNode = (green * 171) >> 9;
    const blueNode = (blue * 171) >> 9;
    const r = red - 3 * redNode;
    const g = green - 3 * greenNode;
    const b = blue - 3 * blueNode;
    // Each corner of the tetrahedron weighs a whole number of thirds, so it is the mean of three nodes.
    const near = table + redNode * RED + greenNode * GREEN + blueNode * BLUE;
    const middle = near + (r >> 1) * RED + (g >> 1) * GREEN + (b >> 1) * BLUE;
    const far = near + <i32>(r > 0) * RED + <i32>(g > 0) * GREEN + <i32>(b > 0) * BLUE;
    const sum = i16x8.add(i16x8.add(v128.load8x8_u(near), v128.load8x8_u(middle)), v128.load8x8_u(far));
    const mean = i16x8.q15mulr_sat_s(sum, i16x8.splat(10923));
    const colour = i8x16.narrow_i16x8_u(mean, mean);
    v128.store16_lane(at, colour, 0);
    v128.store8_lane(at + 2, colour, 2);
  }
}
