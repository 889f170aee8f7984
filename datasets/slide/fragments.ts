// Pieces of large bowel, as a pathologist would find them on one slide. Sizes are in pixels of 0.5 µm.
import clipping from 'polygon-clipping';
import * as cells from './cells.js';
import { ellipse, moved, type Point, type Pose, type Section } from './section.js';
import * as structures from './structures.js';

/** Where the point `u` along a strip and `depth` under its surface lies, heading along the strip. */
type Frame = (u: number, depth: number) => Pose;

/** The depths at which the layers of the wall end. */
const MUCOSA = 780;
const MUSCULARIS_MUCOSAE = 880;
const SUBMUCOSA = 1620;
const MUSCULARIS = 2080;

const HALF_LENGTH = 2700;
const BEND_RADIUS = 5600;

/** A strip through the whole wall, arched, whose surface passes through `top`. */
export function paintWall(section: Section, top: Pose): void {
  const { random } = section;
  const frame = archedFrame(section, top);
  const [left, right, swirl] = [random.wave(900), random.wave(900), random.wave(800)];
  const endsAt = (depth: number, inset = 0): [start: number, end: number] => {
    const margin = inset + Math.max(0, depth - MUCOSA) ** 2 / 4500;
    const ragged = Math.min(1, Math.max(0.2, (depth - MUCOSA) / 200)) * 110;
    return [-HALF_LENGTH + margin + ragged * left(depth), HALF_LENGTH - margin + ragged * right(depth)];
  };
  noteLayers(section, frame, endsAt);
  const fill = (
    from: number,
    to: number,
    areaEach: number,
    inset: number,
    paint: (at: Pose) => void,
  ): void => {
    for (let count = (2 * HALF_LENGTH * (to - from)) / areaEach; count > 0; count--) {
      const depth = random.between(from, to);
      paint(frame(random.between(...endsAt(depth, inset)), depth));
    }
  };
  const swirled = (at: Pose, turn: number): Pose =>
    moved(
      at,
      0,
      0,
      turn * (swirl(at.x + 0.8 * at.y) + swirl(1.9 * at.y - 0.6 * at.x) + random.around(0, 0.7)),
    );

  fill(MUSCULARIS_MUCOSAE, SUBMUCOSA, 2600, 50, (at) =>
    section.paint(swirled(at, 0.5), 85, 30, [0.02, random.between(0.03, 0.26), 0.25], 0.7),
  );
  fill(MUSCULARIS_MUCOSAE, SUBMUCOSA, 420, 30, (at) => cells.paintFibre(section, swirled(at, 0.45)));
  fill(MUSCULARIS_MUCOSAE, SUBMUCOSA, 3600, 40, (at) => cells.paintSpindleCell(section, swirled(at, 0.45)));
  fill(MUSCULARIS_MUCOSAE, SUBMUCOSA, 14000, 40, (at) => cells.paintLymphocyte(section, at));
  for (const u of [-1750, 250, 1750]) {
    structures.paintFat(section, frame(u, 1370), random.around(400, 120), random.around(150, 40));
  }
  for (const u of [-2250, -1300, -1030, -350, 100, 820, 1120, 1650, 2200]) {
    const [radius, isArtery] = [random.between(36, 75), random.chance(0.5)];
    const at = swirled(frame(u, u % 100 ? random.around(1300, 150) : 1060), 0.3);
    structures.paintVessel(section, at, radius * (isArtery ? 1.15 : 2), radius * 0.8, isArtery ? 36 : 10);
  }

  fill(SUBMUCOSA, MUSCULARIS, 250, 40, (at) => cells.paintMuscleCell(section, swirled(at, 0.13)));
  fill(SUBMUCOSA + 60, MUSCULARIS - 40, 16000, 200, (at) =>
    section.paint(swirled(at, 0.13), random.between(50, 150), random.between(2, 8), [0.02, 0.14, 0.5], 0.7),
  );
  fill(MUSCULARIS, MUSCULARIS + 50, 330, 40, (at) => cells.paintFibre(section, swirled(at, 0.2)));

  fill(30, MUCOSA, 900, 40, (at) => section.paint(at, 36, 36, [0.07, random.around(0.24, 0.14), 0.3], 0.8));
  fill(0, MUCOSA, 150, 15, (at) => structures.paintLaminaPropria(section, at));
  fill(MUCOSA, MUSCULARIS_MUCOSAE, 230, 50, (at) => cells.paintMuscleCell(section, swirled(at, 0.1)));
  const follicleU = -650;
  paintCrypts(section, frame, (u) => Math.min(MUCOSA - 100, 170 + (u - follicleU) ** 2 / 380));
  structures.paintFollicle(section, frame(follicleU, 770), 400, 340);
}

function noteLayers(section: Section, frame: Frame, endsAt: (depth: number) => [number, number]): void {
  const steps = (from: number, to: number, count: number): number[] =>
    Array.from({ length: count }, (_, step) => from + ((to - from) * step) / count);
  for (const [name, top, bottom] of [
    ['Mucosa', -70, MUCOSA],
    ['Muscularis mucosae', MUCOSA, MUSCULARIS_MUCOSAE],
    ['Submucosa', MUSCULARIS_MUCOSAE, SUBMUCOSA],
    ['Muscularis propria', SUBMUCOSA, MUSCULARIS],
  ] as const) {
    const [start, end] = endsAt(bottom);
    const vertices = [
      ...steps(...endsAt(top), 150).map((u) => frame(u, top)),
      ...steps(top, bottom, 20).map((depth) => frame(endsAt(depth)[1], depth)),
      ...steps(end, start, 150).map((u) => frame(u, bottom)),
      ...steps(bottom, top, 20).map((depth) => frame(endsAt(depth)[0], depth)),
    ];
    section.regions.push({ class: name, vertices });
  }
}

function archedFrame({ random }: Section, top: Pose): Frame {
  const [fold, ripple, lean, swell] = [
    random.wave(3000),
    random.wave(700),
    random.wave(1500),
    random.wave(2300),
  ];
  const centre = moved(top, 0, BEND_RADIUS);
  const place = (u: number, depth: number): Point => {
    const share = depth / MUSCULARIS;
    const lift = 190 * fold(u) * (1 - 0.8 * share) + 16 * ripple(u + depth) + 110 * swell(u) * share;
    return moved(
      moved(centre, 0, 0, (u + 45 * lean(u + 1.4 * depth)) / BEND_RADIUS),
      0,
      depth - lift - BEND_RADIUS,
    );
  };
  return (u, depth) => {
    const [here, next] = [place(u, depth), place(u + 1, depth)];
    return { x: here.x, y: here.y, angle: Math.atan2(next.y - here.y, next.x - here.x) };
  };
}

/** Crypts cut along their length, joined by the surface epithelium. Some leave the plane and come back as ovals. */
function paintCrypts(section: Section, frame: Frame, roomAt: (u: number) => number): void {
  const { random } = section;
  const halfTurn = Array.from({ length: 13 }, (_, step) => (step * Math.PI) / 12);
  for (let edge = HALF_LENGTH - 40; edge > 170 - HALF_LENGTH;) {
    const [radius, gap, sway] = [random.between(66, 78), random.between(17, 36), random.wave(800)];
    const u = edge - radius;
    const room = roomAt(u) + random.around(0, 40);
    const bottom = room > 550 && random.chance(0.35) ? random.between(130, room - 330) : room;
    const axis = (depth: number, aside = 0): Pose =>
      frame(
        u + (aside * BEND_RADIUS) / (BEND_RADIUS - depth / 2) + Math.min(12, depth / 15) * sway(depth),
        depth,
      );
    const depths = Array.from({ length: Math.ceil(bottom / 14) }, (_, step) => 10 + step * 14);
    const last = depths.at(-1)!;
    for (const depth of depths.slice(2)) section.paint(axis(depth), radius - 2, 22, structures.CYTOPLASM);
    section.paint(axis(last), radius - 2, radius - 2, structures.CYTOPLASM);
    const membrane = [
      ...depths.map((depth) => axis(depth, radius)),
      ...halfTurn.map((turn) => axis(last + radius * Math.sin(turn), radius * Math.cos(turn))),
      ...depths.toReversed().map((depth) => axis(depth, -radius)),
    ];
    section.regions.push({ class: 'Crypt', vertices: membrane });
    const crest = halfTurn.map((turn) =>
      frame(u - radius - gap + gap * Math.cos(turn), 10 - gap * Math.sin(turn)),
    );
    const lumen = radius - structures.EPITHELIUM_HEIGHT;
    for (const depth of [0, ...depths]) {
      section.paint(axis(depth), lumen + 4, 20, [0.012, 0.015, 0.5]);
    }
    section.paint(frame(u - radius - gap, 5), gap + 46, gap + 46, structures.CYTOPLASM);
    const core = frame(u - radius - gap, 25);
    section.paint(core, gap, gap + 20, [0.08, 0.24, 0.2]);
    for (const at of structures.strewn(section, core, gap - 4, gap + 20, 220))
      structures.paintLaminaPropria(section, at);
    cells.paintEpithelium(section, structures.posesAlong(crest, 6), structures.EPITHELIUM_HEIGHT - 4, 0.1);
    cells.paintEpithelium(section, structures.posesAlong(membrane, 10), structures.EPITHELIUM_HEIGHT, 0.72);
    if (bottom < room) {
      const half = (room - last - 20) / 2;
      structures.paintGland(section, moved(axis(room + radius - half), 0, 0, Math.PI / 2), half, radius - 5);
    }
    edge -= 2 * (radius + gap);
  }
}

/** A biopsy of mucosa cut parallel to its surface, so that its crypts are rings. */
export function paintBiopsy(section: Section, centre: Pose, along: number, across: number): void {
  const { random } = section;
  const lobes = [-0.5, 0, 0.5].map((place) => ({
    at: moved(centre, place * along, random.around(0, across * 0.5), random.around(0, 0.7)),
    along: along * random.between(0.48, 0.58),
    across: across * random.between(0.7, 1),
  }));
  const [first, ...others] = lobes.map((lobe): clipping.Polygon => [
    ellipse(lobe.at, lobe.along + 10, lobe.across + 10).map(({ x, y }) => [x, y]),
  ]);
  for (const [outline] of clipping.union(first!, ...others)) {
    section.regions.push({ class: 'Mucosa', vertices: outline!.slice(1).map(([x, y]) => ({ x, y })) });
  }
  const strewn = (inset: number, areaEach: number): Pose[] =>
    lobes.flatMap((lobe) =>
      structures.strewn(section, lobe.at, lobe.along - inset, lobe.across - inset, areaEach),
    );
  for (const at of strewn(25, 1000)) section.paint(at, 36, 36, [0.07, random.around(0.24, 0.14), 0.3], 0.8);
  for (const at of strewn(0, 270))
    structures.paintLaminaPropria(section, moved(at, 0, 0, random.between(0, 3)));
  const glands: Pose[] = [];
  for (const at of strewn(65, 100)) {
    if (glands.some((other) => Math.hypot(at.x - other.x, at.y - other.y) < 166)) continue;
    glands.push(at);
    structures.paintGland(
      section,
      moved(at, 0, 0, random.around(0, 1)),
      random.around(86, 16),
      random.around(71, 12),
    );
  }
}
