/** x and y by turns. The last vertex joins the first, and may repeat it. */
export type Ring = Float64Array;

/** Covers the points that an odd number of its rings' edges lie to the left of, so rings may cross and run either way. */
export type Polygon = Ring[];

export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

interface Edge {
  polygon: number;
  /** x at `top`. */
  x: number;
  top: number;
  bottom: number;
  slope: number;
  middle: number;
  /** Since the height `since`, the edge has had the union on its left (1), on its right (-1), or on both or neither (0). */
  side: number;
  since: number;
}

const MANY_EDGES = 512;

const xAt = (edge: Edge, y: number): number => edge.x + (y - edge.top) * edge.slope;

/**
 * The outline of the polygons' union, as x0, y0, x1, y1 for each segment, clockwise and without the level ones. Between
 * two heights at which edges end or cross, their order is fixed. The work is quadratic, so it is for few edges.
 */
export function outlineOfUnion(polygons: readonly Polygon[]): Float64Array {
  const edges = edgesOf(polygons).sort((a, b) => a.top - b.top);
  const segments: number[] = [];
  const turn = (edge: Edge, y: number, side: number): void => {
    if (edge.side > 0) segments.push(xAt(edge, edge.since), edge.since, xAt(edge, y), y);
    if (edge.side < 0) segments.push(xAt(edge, y), y, xAt(edge, edge.since), edge.since);
    edge.side = side;
    edge.since = y;
  };
  const inside = new Uint8Array(polygons.length);
  const heights = heightsOf(edges);
  const active: Edge[] = [];
  for (let slab = 1, next = 0; slab < heights.length; slab++) {
    const top = heights[slab - 1]!;
    if (top === heights[slab]) continue;
    while (next < edges.length && edges[next]!.top <= top) active.push(edges[next++]!);
    // An insertion sort, since the order hardly changes from one slab to the next.
    let count = 0;
    for (const edge of active) {
      if (edge.bottom <= top) continue;
      edge.middle = xAt(edge, (top + heights[slab]!) / 2);
      let at = count++;
      for (; at > 0 && active[at - 1]!.middle > edge.middle; at--) active[at] = active[at - 1]!;
      active[at] = edge;
    }
    while (active.length > count) active.pop();
    let depth = 0;
    for (const edge of active) {
      const enters = (inside[edge.polygon]! ^= 1) === 1;
      const side = enters ? (depth++ === 0 ? -1 : 0) : --depth === 0 ? 1 : 0;
      if (side !== edge.side) turn(edge, top, side);
    }
  }
  for (const edge of edges) turn(edge, edge.bottom, 0);
  return new Float64Array(segments);
}

function edgesOf(polygons: readonly Polygon[]): Edge[] {
  const edges: Edge[] = [];
  polygons.forEach((rings, polygon) => {
    for (const ring of rings) {
      for (let to = 0, from = ring.length - 2; to < ring.length; from = to, to += 2) {
        if (ring[from + 1] === ring[to + 1]) continue;
        const upper = ring[from + 1]! < ring[to + 1]! ? from : to;
        const lower = from + to - upper;
        const x = ring[upper]!;
        const top = ring[upper + 1]!;
        const bottom = ring[lower + 1]!;
        const slope = (ring[lower]! - x) / (bottom - top);
        edges.push({ polygon, x, top, bottom, slope, middle: x, side: 0, since: top });
      }
    }
  });
  return edges.length > MANY_EDGES ? withoutPairs(edges) : edges;
}

/** Two of a polygon's edges that coincide cancel out. Only a ring that goes round and round leaves so many in one place. */
function withoutPairs(edges: Edge[]): Edge[] {
  const odd = new Map<string, Edge>();
  for (const edge of edges) {
    const key = [edge.polygon, edge.x, edge.top, edge.bottom, edge.slope].join();
    if (!odd.delete(key)) odd.set(key, edge);
  }
  return [...odd.values()];
}

/** The heights at which edges, ordered by their tops, end or cross. */
function heightsOf(edges: readonly Edge[]): Float64Array {
  const heights: number[] = [];
  for (let first = 0; first < edges.length; first++) {
    const a = edges[first]!;
    heights.push(a.top, a.bottom);
    for (let second = first + 1; second < edges.length && edges[second]!.top < a.bottom; second++) {
      const b = edges[second]!;
      const bottom = Math.min(a.bottom, b.bottom);
      const above = xAt(a, b.top) - b.x;
      const below = xAt(a, bottom) - xAt(b, bottom);
      if (above * below < 0) heights.push(b.top + ((bottom - b.top) * above) / (above - below));
    }
  }
  return new Float64Array(heights).sort();
}

/** The area within both an outline and a box, by Green's theorem: the integral of x, held inside the box, over y. */
export function areaWithin(outline: Float64Array, { left, top, right, bottom }: Box): number {
  const width = right - left;
  let area = 0;
  for (let at = 0; at < outline.length; at += 4) {
    const y0 = outline[at + 1]!;
    const y1 = outline[at + 3]!;
    const from = Math.min(bottom, Math.max(top, y0));
    const to = Math.min(bottom, Math.max(top, y1));
    if (from === to) continue;
    const slope = (outline[at + 2]! - outline[at]!) / (y1 - y0);
    const a = outline[at]! - left + (from - y0) * slope;
    const b = a + (to - from) * slope;
    area += (to - from) * meanHeldWithin(Math.min(a, b), Math.max(a, b), width);
  }
  return area;
}

/** The mean, as x runs from `low` to `high`, of x held between 0 and `width`. */
function meanHeldWithin(low: number, high: number, width: number): number {
  if (high <= 0) return 0;
  if (low >= width) return width;
  if (low >= 0 && high <= width) return (low + high) / 2;
  const start = Math.max(low, 0);
  const end = Math.min(high, width);
  return (((end - start) * (start + end)) / 2 + (high - end) * width) / (high - low);
}
