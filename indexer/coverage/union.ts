import type { Rect } from '../pyramid.js';
import { areaWithin, type Box, outlineOfUnion, type Polygon } from './outline.js';
import { boxAround, cutPolygon, isStarShaped, signedArea } from './rings.js';

const LEAF_VERTICES = 48;
/** Long edges may cross a box that holds none of their ends. Halving doesn't part those that coincide, so it stops sooner. */
const LEAF_EDGES = 512;
const MIN_SIDE = { forVertices: 1 / 16, forEdges: 32 };

/** The union of polygons, as a k-d tree that is built only where it is asked about. */
export class PolygonUnion {
  #box: Box;
  #polygons: readonly Polygon[] | undefined;
  #content: 'full' | 'empty' | Float64Array | [PolygonUnion, PolygonUnion] = 'empty';
  #area: number | undefined;

  private constructor(polygons: readonly Polygon[], box: Box) {
    this.#polygons = polygons;
    this.#box = box;
  }

  static of(polygons: readonly Polygon[]): PolygonUnion {
    const { left, top, right, bottom } = boxAround(polygons);
    // Uneven margins keep the cuts off the grid that squares are drawn on.
    const box = { left: left - Math.E, top: top - Math.E, right: right + Math.PI, bottom: bottom + Math.PI };
    return new PolygonUnion(polygons, box);
  }

  get area(): number {
    return (this.#area ??= this.#measure(this.#box));
  }

  /** The share of a rectangle that is covered, rounded so that a whole one gives exactly 1. */
  shareOf({ x, y, width, height }: Rect): number {
    const share = this.#areaIn({ left: x, top: y, right: x + width, bottom: y + height }) / (width * height);
    return Math.min(1, Math.max(0, Math.round(share * 1e12) / 1e12));
  }

  #areaIn(box: Box): number {
    const { left, top, right, bottom } = this.#box;
    if (box.left >= right || box.right <= left || box.top >= bottom || box.bottom <= top) return 0;
    const holdsAll = box.left <= left && box.right >= right && box.top <= top && box.bottom >= bottom;
    return holdsAll ? this.area : this.#measure(box);
  }

  #measure(box: Box): number {
    if (this.#polygons) this.#build(this.#polygons);
    const content = this.#content;
    if (Array.isArray(content)) return content[0].#areaIn(box) + content[1].#areaIn(box);
    if (content === 'empty') return 0;
    if (content !== 'full') return areaWithin(content, box);
    const { left, top, right, bottom } = this.#box;
    return (
      (Math.min(right, box.right) - Math.max(left, box.left)) *
      (Math.min(bottom, box.bottom) - Math.max(top, box.top))
    );
  }

  #build(all: readonly Polygon[]): void {
    this.#polygons = undefined;
    const box = this.#box;
    const [width, height] = [box.right - box.left, box.bottom - box.top];
    const polygons: Polygon[] = [];
    let vertices = 0;
    let edges = 0;
    for (const polygon of all) {
      if (entersBox(polygon, box)) {
        polygons.push(polygon);
        if (vertices <= LEAF_VERTICES) vertices += verticesInside(polygon, box);
        for (const ring of polygon) edges += ring.length / 2;
      } else if (
        Math.round(polygon.reduce((sum, ring) => sum + signedArea(ring), 0) / (width * height)) % 2
      ) {
        this.#content = 'full';
        return;
      }
    }
    if (polygons.length === 0) return;
    const side = Math.max(width, height);
    const isCrowded =
      (vertices > LEAF_VERTICES && side > MIN_SIDE.forVertices) ||
      (edges > LEAF_EDGES && side > MIN_SIDE.forEdges);
    if (!isCrowded) {
      this.#content = outlineOfUnion(polygons);
      // A tight box is more often missed or held whole.
      this.#box = boxAround([[this.#content]]);
      return;
    }
    const axis = width > height ? 0 : 1;
    const line = (axis ? box.top : box.left) + side / 2;
    const [before, after]: [Polygon[], Polygon[]] = [[], []];
    for (const polygon of polygons) cutPolygon(polygon, axis, line, before, after);
    this.#content = [
      new PolygonUnion(before, axis ? { ...box, bottom: line } : { ...box, right: line }),
      new PolygonUnion(after, axis ? { ...box, top: line } : { ...box, left: line }),
    ];
  }
}

/** Whether any edge leaves the box's border. If none does, the polygon covers all of the box or nothing. */
function entersBox(polygon: Polygon, { left, top, right, bottom }: Box): boolean {
  for (const ring of polygon) {
    for (let to = 0, from = ring.length - 2; to < ring.length; from = to, to += 2) {
      const x = ring[to];
      const y = ring[to + 1];
      const onBorder =
        (x === ring[from] && (x === left || x === right)) ||
        (y === ring[from + 1] && (y === top || y === bottom));
      if (!onBorder) return true;
    }
  }
  return false;
}

function verticesInside(polygon: Polygon, { left, top, right, bottom }: Box): number {
  let count = 0;
  for (const ring of polygon) {
    for (let at = 0; at < ring.length; at += 2) {
      if (ring[at]! > left && ring[at]! < right && ring[at + 1]! > top && ring[at + 1]! < bottom) count++;
    }
  }
  return count;
}

/** The area that the polygons cover, overlaps counted once. */
export function areaOfUnion(polygons: readonly Polygon[]): number {
  const ring = polygons.length === 1 && polygons[0]!.length === 1 ? polygons[0]![0] : undefined;
  if (ring && isStarShaped(ring)) return Math.abs(signedArea(ring));
  // The cuts leave noise in the last digits.
  return Math.max(0, Number(PolygonUnion.of(polygons).area.toPrecision(13)));
}
