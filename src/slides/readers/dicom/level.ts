import {
  cellsCovering,
  gridOf,
  intersect,
  type LevelGeometry,
  type Rect,
} from '../../../../indexer/pyramid.js';
import { type Cell, MAX_CELLS_PER_SIDE } from '../../../../indexer/z-order.js';
import { formatCount, InputError } from '../../../../storage/errors.js';
import type { Instance } from '../../../formats/dicom/instance.js';
import { unfaithful } from '../../../formats/unfaithful.js';
import type { SourceFile } from '../index.js';

export const MAX_FRAME_PIXELS = 2 ** 26;
const MAX_CELLS = 2 ** 26;

export interface Part extends SourceFile {
  instance: Instance;
}

/** A frame of one of a level's files, and the level's pixels that it covers. */
export interface Frame {
  part: Part;
  number: number;
  place: Rect;
}

/** The frames of one resolution, which may be spread over several files. */
export class DicomLevel {
  readonly geometry: LevelGeometry;
  /** Whether every frame is one cell of the grid. */
  readonly regular: boolean;
  /** For each cell of a regular level, 1 + its frame's number counted through all parts; 0 if it has none. */
  readonly #cells: Int32Array;
  readonly #columns: number;

  constructor(
    readonly parts: Part[],
    downsample: number,
  ) {
    const { name, instance } = parts[0]!;
    const { width, height, frame } = instance;
    this.geometry = { width, height, downsample, cellWidth: frame.width, cellHeight: frame.height };
    const { columns, rows } = gridOf(this.geometry);
    if (
      Math.max(columns, rows) > MAX_CELLS_PER_SIDE ||
      columns * rows > MAX_CELLS ||
      frame.width * frame.height > MAX_FRAME_PIXELS
    ) {
      throw new InputError(
        `${name} has frames of ${frame.width} × ${frame.height} pixels, too large or too many. Export it again with tiles of 256 to 4096 pixels.`,
      );
    }
    this.#columns = columns;
    this.regular = parts.every(
      ({ instance: { positions, frame: own } }) =>
        own.width === frame.width &&
        own.height === frame.height &&
        (!positions || positions.every((at, axis) => at % (axis % 2 ? frame.height : frame.width) === 0)),
    );
    this.#cells = new Int32Array(this.regular ? columns * rows : 0);
    this.#index();
    this.#checkWhole(columns * rows);
  }

  frameAt({ column, row }: Cell): Frame | undefined {
    let number = this.#cells[row * this.#columns + column]! - 1;
    if (number < 0) return undefined;
    for (const part of this.parts) {
      if (number < part.instance.frameCount) return frameOf(part, number);
      number -= part.instance.frameCount;
    }
    return undefined;
  }

  framesUnder(area: Rect): Frame[] {
    const frames: Frame[] = [];
    if (!this.regular) {
      for (const frame of this.#frames()) {
        const { width, height } = intersect(frame.place, area);
        if (width > 0 && height > 0) frames.push(frame);
      }
      return frames;
    }
    const cells = cellsCovering(this.geometry, area);
    for (let row = cells.row; row < cells.row + cells.rows; row++) {
      for (let column = cells.column; column < cells.column + cells.columns; column++) {
        const frame = this.frameAt({ column, row });
        if (frame) frames.push(frame);
      }
    }
    return frames;
  }

  *#frames(): Generator<Frame> {
    for (const part of this.parts) {
      for (let number = 0; number < part.instance.frameCount; number++) yield frameOf(part, number);
    }
  }

  #index(): void {
    const { width, height, cellWidth, cellHeight } = this.geometry;
    const places = new Set<string>();
    let count = 0;
    for (const { part, place } of this.#frames()) {
      const { x, y } = place;
      count++;
      // Frames that follow each other start on the next plane after the last row.
      let taken = !part.instance.positions && y >= height;
      if (!this.regular) taken ||= places.size === places.add(`${x} ${y}`).size;
      else if (x >= 0 && y >= 0 && x < width && y < height) {
        const cell = (y / cellHeight) * this.#columns + x / cellWidth;
        taken = this.#cells[cell] !== 0;
        this.#cells[cell] = count;
      }
      if (taken) throw unfaithful(part.name, 'several focal planes or optical paths in its series');
    }
  }

  #checkWhole(cellCount: number): void {
    const { name, instance } = this.parts[0]!;
    const missing = (cause: string): InputError =>
      new InputError(`${name} is incomplete: ${cause}. Put all the files of its series in one folder.`);
    const { concatenation, positions } = instance;
    if (concatenation && this.parts.length < concatenation.parts) {
      throw missing(
        `its level is split over ${concatenation.parts} files, and ${this.parts.length} of them are here`,
      );
    }
    const frameCount = this.parts.reduce((sum, part) => sum + part.instance.frameCount, 0);
    if (!positions && frameCount < cellCount) {
      throw missing(`its level has ${formatCount(frameCount)} of ${formatCount(cellCount)} frames`);
    }
  }
}

function frameOf(part: Part, number: number): Frame {
  const { positions, frame, width, concatenation } = part.instance;
  const columns = Math.ceil(width / frame.width);
  const cell = number + (concatenation?.frameOffset ?? 0);
  const x = positions ? positions[2 * number]! : (cell % columns) * frame.width;
  const y = positions ? positions[2 * number + 1]! : Math.floor(cell / columns) * frame.height;
  return { part, number, place: { x, y, width: frame.width, height: frame.height } };
}
