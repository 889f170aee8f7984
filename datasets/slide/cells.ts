// Single cells and fibres. Sizes are in pixels of 0.5 µm.
import { moved, type Pose, type Section } from './section.js';

/** A nucleus with a dark membrane around speckled chromatin. */
export function paintNucleus(section: Section, at: Pose, along: number, across: number, dye: number): void {
  const { random } = section;
  section.paint(at, along, across, [dye * 1.15, 0.25, 0.12]);
  if (across >= 3) {
    section.paint(moved(at, random.around(0, 1)), along - 1.6, across - 1.6, [dye * 0.78, 0.2, 0.24]);
    const nucleolus = moved(at, random.around(0, along / 2), random.around(0, across / 2));
    if (random.chance(0.5)) section.paint(nucleolus, 1.3, 1.2, [dye * 1.5, 0.4, 0]);
  }
  section.noteNucleus('Other nucleus', at, along, across);
}

export function paintLymphocyte(section: Section, at: Pose): void {
  const { random } = section;
  const radius = random.around(5, 1.3);
  const turned = moved(at, 0, 0, random.between(0, 3));
  const along = radius * random.between(1, 1.25);
  section.paint(turned, along, radius, [random.around(0.92, 0.3), 0.22, 0.15]);
  section.noteNucleus('Lymphocyte', turned, along, radius);
}

export function paintSpindleCell(section: Section, at: Pose): void {
  const { random } = section;
  const length = random.around(12, 6);
  section.paint(at, length * 2.2, 3.5, [0.12, 0.4, 0.15], 0.7);
  paintNucleus(section, at, length, random.around(2.7, 1.4), random.around(0.72, 0.25));
}

/** A plasma cell, or now and then an eosinophil: the nucleus lies to one side. */
export function paintPlasmaCell(section: Section, at: Pose): void {
  const { random } = section;
  const turned = moved(at, 0, 0, random.between(0, 7));
  section.paint(turned, random.around(11, 2), 7.5, random.chance(0.14) ? [0.05, 1, 0.25] : [0.27, 0.42, 0.1]);
  paintNucleus(section, moved(turned, 4), 5.5, 5, random.around(0.9, 0.2));
}

export function paintRedCell(section: Section, at: Pose): void {
  const { random } = section;
  const turned = moved(at, 0, 0, random.between(0, 3));
  const across = random.between(3, 6.5);
  section.paint(turned, 7.2, across + 0.8, [0.01, 0.35, 0], 0.7);
  section.paint(turned, 6.5, across, [0.02, random.around(1.2, 0.25), 0.03]);
  if (across > 5) section.paint(turned, 2.4, 2, [0.01, 0.7, 0], 0.8);
}

/** A crimped bundle of collagen. */
export function paintFibre(section: Section, start: Pose): void {
  const { random } = section;
  const [thickness, eosin, phase] = [
    random.between(0.8, 4.2),
    random.between(0.25, 0.68),
    random.between(0, 7),
  ];
  const steps = random.between(5, 13);
  for (let step = 0, at = moved(start, -steps * 5); step < steps; step++, at = moved(at, 10)) {
    at = moved(at, 0, 0, 0.5 * Math.cos(phase + step * 1.05));
    section.paint(
      at,
      11,
      thickness * Math.sin((Math.PI * (step + 1)) / (steps + 2)),
      [0.04, eosin, 0.08],
      0.8,
    );
  }
}

export function paintMuscleCell(section: Section, at: Pose): void {
  const { random } = section;
  const [length, thickness] = [random.between(45, 100), random.between(3.5, 7)];
  section.paint(moved(at, 0, thickness), length * 0.8, random.between(0.5, 2), [0.02, 0.12, 0.2], 0.6);
  section.paint(at, length, thickness, [random.around(0.11, 0.04), random.around(0.6, 0.18), 0.07], 0.9);
  if (random.chance(0.3)) paintNucleus(section, at, random.around(16, 6), random.around(3.1, 1), 0.62);
}

/** Columnar cells, each standing at a pose on the basement membrane and facing the lumen. */
export function paintEpithelium(section: Section, bases: Pose[], height: number, gobletShare: number): void {
  const { random } = section;
  for (const base of bases) {
    section.paint(moved(base, -3), 1.5, 10, [0.12, 0.6, 0.15], 0.8);
    const dye = random.around(0.16, 0.08);
    section.paint(moved(base, height / 2), height / 2 + 1, 8, [dye, random.around(0.38, 0.09), 0.13], 0.9);
    section.paint(moved(base, height - 2), 2, 10, [0.14, 0.5, 0.1], 0.4);
  }
  for (const base of bases.filter((_, cell) => cell % 2 === 0 && random.chance(gobletShare))) {
    const goblet = moved(base, height * random.around(0.64, 0.12), 0, random.around(0, 0.2));
    const [along, across] = [height * random.around(0.3, 0.08), random.around(9, 3.5)];
    section.paint(goblet, along + 1.6, across + 1.6, [0.22, 0.36, 0.2], 0.6);
    section.paint(goblet, along, across, [random.around(0.06, 0.04), 0.05, 0.4]);
  }
  for (const base of bases.filter(() => random.chance(0.92))) {
    const at = moved(base, random.around(11, 5), 0, random.around(0, 0.25));
    paintNucleus(section, at, random.around(9.5, 3), random.around(4.6, 1.2), random.around(0.8, 0.22));
  }
}
