import type { Box, Polygon, Ring } from './outline.js';

export function boxAround(polygons: readonly Polygon[]): Box {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const rings of polygons) {
    for (const ring of rings) {
      for (let at = 0; at < ring.length; at += 2) {
        box.left = Math.min(box.left, ring[at]!);
        box.right = Math.max(box.right, ring[at]!);
        box.top = Math.min(box.top, ring[at + 1]!);
        box.bottom = Math.max(box.bottom, ring[at + 1]!);
      }
    }
  }
  return box;
}

/** The shoelace formula. */
export function signedArea(ring: Ring): number {
  let twice = 0;
  for (let to = 0, from = ring.length - 2; to < ring.length; from = to, to += 2) {
    twice += (ring[from]! + ring[to]! - 2 * ring[0]!) * (ring[to + 1]! - ring[from + 1]!);
  }
  return twice / 2;
}

/** Whether the ring goes once round its mean vertex and never turns back, as most cells do. It can't cross itself then. */
export function isStarShaped(ring: Ring): boolean {
  let x = 0;
  let y = 0;
  for (let at = 0; at < ring.length; at += 2) {
    x += (2 * ring[at]!) / ring.length;
    y += (2 * ring[at + 1]!) / ring.length;
  }
  let direction = 0;
  let crossings = 0;
  for (let to = 0, from = ring.length - 2; to < ring.length; from = to, to += 2) {
    const turn = (ring[from]! - x) * (ring[to + 1]! - y) - (ring[to]! - x) * (ring[from + 1]! - y);
    if (turn * direction < 0) return false;
    direction ||= turn;
    if (ring[from + 1]! < y !== ring[to + 1]! < y) crossings++;
  }
  return crossings === 2;
}

/** Adds the polygon's parts before and after a line across `axis` (0 for x) to the lists, by Sutherland-Hodgman. */
export function cutPolygon(
  polygon: Polygon,
  axis: 0 | 1,
  line: number,
  before: Polygon[],
  after: Polygon[],
): void {
  let low = Infinity;
  let high = -Infinity;
  for (const ring of polygon) {
    for (let at = axis; at < ring.length; at += 2) {
      if (ring[at]! < low) low = ring[at]!;
      if (ring[at]! > high) high = ring[at]!;
    }
  }
  if (high <= line) before.push(polygon);
  else if (low >= line) after.push(polygon);
  else {
    const halves = polygon.map((ring) => cutRing(ring, axis, line));
    before.push(halves.map((half) => half[0]).filter((ring) => ring.length > 0));
    after.push(halves.map((half) => half[1]).filter((ring) => ring.length > 0));
  }
}

function cutRing(ring: Ring, axis: 0 | 1, line: number): [Ring, Ring] {
  const before: number[] = [];
  const after: number[] = [];
  for (let to = 0, from = ring.length - 2; to < ring.length; from = to, to += 2) {
    const start = ring[from + axis]!;
    const end = ring[to + axis]!;
    if (start < line !== end < line) {
      const across = ring[from + 1 - axis]!;
      const crossing = across + ((ring[to + 1 - axis]! - across) * (line - start)) / (end - start);
      before.push(axis ? crossing : line, axis ? line : crossing);
      after.push(axis ? crossing : line, axis ? line : crossing);
    }
    (end < line ? before : after).push(ring[to]!, ring[to + 1]!);
  }
  return [new Float64Array(before), new Float64Array(after)];
}
