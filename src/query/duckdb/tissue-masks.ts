import { DOUBLE, type DuckDBConnection, DuckDBScalarFunction, INTEGER } from '@duckdb/node-api';
import { type TissueMask, tissueShare } from '../../../indexer/tissue-mask.js';
import type { Backend } from '../../../storage/backend.js';
import type { SlideManifest } from '../../slides/details.js';
import { readMaskSync } from '../../slides/tissue.js';
import type { Callbacks } from './callbacks.js';

/** Gives DuckDB `tilehouse_tissue(slide, x, y, width, height)`, where `slide` is a place in `slides`. */
export class TissueMasks {
  slides: readonly SlideManifest[] = [];
  /** Rows come slide by slide, but a query may scan a few grids at once. */
  #recent: { slide: SlideManifest; mask: TissueMask }[] = [];

  constructor(
    connection: DuckDBConnection,
    private readonly backend: Backend,
    callbacks: Callbacks,
  ) {
    connection.registerScalarFunction(
      DuckDBScalarFunction.create({
        name: 'tilehouse_tissue',
        parameterTypes: [INTEGER, DOUBLE, DOUBLE, DOUBLE, DOUBLE],
        returnType: DOUBLE,
        mainFunction: (info, input, output) =>
          callbacks.run(info, () => {
            const columns = [0, 1, 2, 3, 4].map((column) => input.getColumnVector(column));
            const at = (column: number, row: number): number => columns[column]!.getItem(row) as number;
            for (let row = 0, rows = input.rowCount; row < rows; row++) {
              const slide = this.slides[at(0, row)]!;
              const area = { x: at(1, row), y: at(2, row), width: at(3, row), height: at(4, row) };
              output.setItem(row, tissueShare(this.#maskOf(slide), slide.details.levels[0]!, area));
            }
            output.flush();
          }),
      }),
    );
  }

  #maskOf(slide: SlideManifest): TissueMask {
    for (const each of this.#recent) if (each.slide === slide) return each.mask;
    const mask = readMaskSync(this.backend, slide);
    this.#recent = [{ slide, mask }, ...this.#recent.slice(0, 7)];
    return mask;
  }
}
