// Glands, vessels, follicles and fat. Sizes are in pixels of 0.5 µm.
import * as cells from './cells.js';
import { CLEAR, ellipse, moved, type Point, type Pose, type Section, type Stain } from './section.js';

export const EPITHELIUM_HEIGHT = 54;
export const CYTOPLASM: Stain = [0.16, 0.36, 0.16];

/** Poses `spacing` apart on a line, each facing to the right of the way that it runs. */
export function posesAlong(line: Point[], spacing: number): Pose[] {
  const poses: Pose[] = [];
  let ahead = 0;
  for (const [number, to] of line.slice(1).entries()) {
    const from = line[number]!;
    const heading = { ...from, angle: Math.atan2(to.y - from.y, to.x - from.x) };
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    for (; ahead < length; ahead += spacing) poses.push(moved(heading, ahead, 0, Math.PI / 2));
    ahead -= length;
  }
  return poses;
}

/** Poses on an uneven ellipse, facing inwards. */
function ring(section: Section, centre: Pose, along: number, across: number, spacing: number): Pose[] {
  const [second, third] = [section.random.between(0, 7), section.random.between(0, 7)];
  const outline = Array.from({ length: 65 }, (_, step) => {
    const turn = (step * Math.PI) / 32;
    const scale = 1 + 0.03 * Math.sin(2 * turn + second) + 0.03 * Math.sin(3 * turn + third);
    return moved(centre, scale * along * Math.cos(turn), scale * across * Math.sin(turn));
  });
  return posesAlong(outline, spacing);
}

/** Poses strewn evenly over an ellipse, one for each `areaEach` pixels. */
export function strewn(
  section: Section,
  centre: Pose,
  along: number,
  across: number,
  areaEach: number,
): Pose[] {
  return Array.from({ length: Math.round((Math.PI * along * across) / areaEach) }, () => {
    const [radius, turn] = [Math.sqrt(section.random.between(0, 1)), section.random.between(0, 2 * Math.PI)];
    return moved(centre, radius * along * Math.cos(turn), radius * across * Math.sin(turn));
  });
}

/** A crypt cut across: a ring of epithelium around its lumen. */
export function paintGland(section: Section, centre: Pose, along: number, across: number): void {
  const height = Math.min(EPITHELIUM_HEIGHT + 4, across * 0.8);
  section.regions.push({ class: 'Crypt', vertices: ellipse(centre, along + 4, across + 4) });
  section.paint(centre, along + 7, across + 7, [0.03, 0.1, 0.3], 0.7);
  section.paint(centre, along, across, CYTOPLASM);
  cells.paintEpithelium(section, ring(section, centre, along, across, 10), height, 0.7);
  section.paint(centre, along - height, across - height, [0.015, 0.02, 0.5]);
}

/** A vessel whose lumen has these radii. A `wall` of 0 makes a capillary. */
export function paintVessel(
  section: Section,
  centre: Pose,
  along: number,
  across: number,
  wall: number,
): void {
  const { random } = section;
  if (wall > 0)
    section.regions.push({ class: 'Vessel', vertices: ellipse(centre, along + wall + 3, across + wall + 3) });
  section.paint(centre, along + wall + 3, across + wall + 3, [0.08, 0.5, 0.12]);
  for (let layer = 5; layer < wall + 4; layer += 6) {
    for (const base of ring(section, centre, along + layer, across + layer, 20)) {
      const at = moved(base, random.around(0, 2), 0, Math.PI / 2);
      section.paint(at, 19, 2.6, [0.1, random.around(0.62, 0.3), 0.08], 0.9);
      if (random.chance(0.17)) cells.paintNucleus(section, at, 11, 2.8, 0.65);
    }
  }
  section.paint(centre, along, across, [0.005, 0.03, 0.3]);
  const blood = strewn(section, moved(centre, 0, across * 0.12), along - 6, across * 0.85 - 5, 65);
  for (const at of blood) (random.chance(0.015) ? cells.paintLymphocyte : cells.paintRedCell)(section, at);
  for (const base of ring(section, centre, along, across, 42)) {
    cells.paintNucleus(section, moved(base, 0, 0, Math.PI / 2), 8, 2.4, 0.85);
  }
}

/** A lymphoid follicle: a dense mantle that thins outwards, around a paler germinal centre. */
export function paintFollicle(section: Section, centre: Pose, along: number, across: number): void {
  const { random } = section;
  section.regions.push({ class: 'Lymphoid follicle', vertices: ellipse(centre, along, across) });
  for (const scale of [1, 0.93, 0.86])
    section.paint(centre, along * scale, across * scale, [0.18, 0.24, 0.3], 0.6);
  for (const [scale, areaEach] of [
    [1.35, 1500],
    [1.15, 650],
    [1, 230],
    [0.8, 260],
  ] as const) {
    for (const at of strewn(section, centre, along * scale, across * scale, areaEach)) {
      cells.paintLymphocyte(section, at);
    }
  }
  const germinal = moved(centre, along * 0.05, -across * 0.1);
  for (const at of strewn(section, germinal, along * 0.48, across * 0.45, 130)) {
    section.paint(at, 13, 11, [0.14, 0.28, 0.2], 0.7);
    const turned = moved(at, 0, 0, random.between(0, 3));
    cells.paintNucleus(section, turned, random.around(7.5, 2), 6, random.around(0.62, 0.3));
  }
}

/** A lobule of fat cells, emptied by processing, so that only their membranes are stained. */
export function paintFat(section: Section, centre: Pose, along: number, across: number): void {
  const { random } = section;
  const packed: (Pose & { radius: number })[] = [];
  for (const at of strewn(section, centre, along, across, 60)) {
    const radius = random.between(24, 58);
    const fits = packed.every(
      (other) => Math.hypot(at.x - other.x, at.y - other.y) > 0.78 * (radius + other.radius),
    );
    if (fits) packed.push({ ...moved(at, 0, 0, random.between(0, 3)), radius });
  }
  for (const cell of packed)
    section.paint(cell, cell.radius * 1.4, cell.radius * 1.3, [0.01, 0.06, 0.3], 0.8);
  for (const cell of packed) {
    section.paint(cell, cell.radius * 1.14 + 2, cell.radius + 2, [0.08, 0.42, 0.35]);
    section.paint(cell, cell.radius * 1.14, cell.radius, CLEAR);
    if (random.chance(0.5)) cells.paintNucleus(section, moved(cell, 0, cell.radius + 1), 9, 2.5, 0.85);
  }
}

/** The loose, cellular tissue between crypts: the cell, or the capillary, that lies at one place. */
export function paintLaminaPropria(section: Section, at: Pose): void {
  const { random } = section;
  const turned = moved(at, 0, 0, random.around(Math.PI / 2, 1.2));
  section.paint(
    turned,
    random.between(10, 24),
    random.between(1, 4),
    [0.06, random.between(0, 0.6), 0.15],
    0.8,
  );
  const kind = random.between(0, 1);
  if (kind < 0.2) cells.paintLymphocyte(section, at);
  else if (kind < 0.36) cells.paintPlasmaCell(section, at);
  else if (kind < 0.46) cells.paintSpindleCell(section, turned);
  else if (kind < 0.468) paintVessel(section, turned, random.between(14, 30), 12, 0);
}
