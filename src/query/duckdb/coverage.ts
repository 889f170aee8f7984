import {
  DOUBLE,
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBScalarFunction,
  type DuckDBVector,
  VARCHAR,
} from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import { PolygonUnion } from '../../../indexer/coverage/union.js';
import type { Backend } from '../../../storage/backend.js';
import { QueryError } from '../../../storage/errors.js';
import type { Layer, LayerDetails } from '../../annotations/layer.js';
import { readPolygonsSync } from '../../annotations/polygons.js';
import type { Callbacks } from './callbacks.js';
import type { SlideSnapshot } from './snapshot.js';
import { allNodes, foldName, type Node } from './syntax.js';

const CACHE_BYTES = 512 * 2 ** 20;
/** A union's tree takes about this many times the memory of its vertices. */
const TREE_OVERHEAD = 4;

/** Classes and layers travel as JSON, so that each may be a text or a list. `true` stands for any. */
const SUBJECT = "'[' || to_json(fileID::VARCHAR) || ',' || to_json(class) || ',' || to_json(layer) || ']'";

/** Rows are grouped by 53 bits of a hash, since decoding each one's text would cost more than measuring it. */
const MACRO = `
  CREATE MACRO coverage(fileID, x, y, width, height, class := true, layer := true) AS tilehouse_coverage(
    ${SUBJECT}, x::DOUBLE, y::DOUBLE, width::DOUBLE, height::DOUBLE, (hash(${SUBJECT}) >> 11)::DOUBLE)`;

/** The SQL function `coverage`. A slide's polygons are read when a row first asks about them. */
export class Coverage {
  readonly #layers = new Map<string, Layer[]>();
  readonly #unions = new LRUCache<string, PolygonUnion>({ maxSize: CACHE_BYTES });

  constructor(
    private readonly connection: DuckDBConnection,
    private readonly backend: Backend,
    callbacks: Callbacks,
  ) {
    connection.registerScalarFunction(
      DuckDBScalarFunction.create({
        name: 'tilehouse_coverage',
        parameterTypes: [VARCHAR, DOUBLE, DOUBLE, DOUBLE, DOUBLE, DOUBLE],
        returnType: DOUBLE,
        mainFunction: (info, input, output) =>
          callbacks.run(info, () => {
            this.#answer(input, output);
          }),
      }),
    );
  }

  /** Makes the function, over the annotations as they are now, if the query calls it. */
  async define(root: Node, slides: SlideSnapshot): Promise<void> {
    if (!allNodes(root).some((node) => foldName(node.function_name) === 'coverage')) return;
    this.#layers.clear();
    for (const layer of await slides.attached<LayerDetails>({ kind: 'annotations' })) {
      this.#layers.set(layer.id, [...(this.#layers.get(layer.id) ?? []), layer]);
    }
    await this.connection.run(MACRO);
  }

  #answer(input: DuckDBDataChunk, output: DuckDBVector): void {
    const [xs, ys, widths, heights] = [1, 2, 3, 4].map((column) => input.getColumnValues(column) as number[]);
    // Grouped, so that rows of many slides in no order read each slide once a chunk at most.
    const groups = new Map<number, number[]>();
    (input.getColumnValues(5) as number[]).forEach((hash, row) => {
      const [width, height] = [widths![row]!, heights![row]!];
      const isRectangle = Number.isFinite(xs![row]) && Number.isFinite(ys![row]) && width > 0 && height > 0;
      if (!isRectangle || width * height === Infinity) output.setItem(row, null);
      else if (groups.has(hash)) groups.get(hash)!.push(row);
      else groups.set(hash, [row]);
    });
    for (const rows of groups.values()) {
      const subject = input.getColumnVector(0).getItem(rows[0]!) as string | null;
      const union =
        subject === null ? null : this.#unionOf(...(JSON.parse(subject) as [string, unknown, unknown]));
      for (const row of rows) {
        const rectangle = { x: xs![row]!, y: ys![row]!, width: widths![row]!, height: heights![row]! };
        output.setItem(row, union && union.shareOf(rectangle));
      }
    }
    output.flush();
  }

  #unionOf(fileID: string, classes: unknown, layerNames: unknown): PolygonUnion {
    const [isClass, isLayer] = [matcher('class', classes), matcher('layer', layerNames)];
    const layers = (this.#layers.get(fileID) ?? []).filter(({ details }) => isLayer(details.collection));
    const key = JSON.stringify([classes, layers.map(({ generation }) => generation)]);
    let union = this.#unions.get(key);
    if (!union) {
      const polygons = layers.flatMap((layer) => readPolygonsSync(this.backend, layer, isClass));
      const bytes = polygons.flat().reduce((sum, ring) => sum + ring.byteLength, 1024);
      union = PolygonUnion.of(polygons);
      // One that is larger than the whole cache still has to stay, alone.
      this.#unions.set(key, union, { size: Math.min(CACHE_BYTES, TREE_OVERHEAD * bytes) });
    }
    return union;
  }
}

function matcher(argument: string, value: unknown): (name: string | null) => boolean {
  if (value === true) return () => true;
  const names = [value].flat();
  if (names.every((name) => name === null || typeof name === 'string')) return (name) => names.includes(name);
  throw new QueryError(
    `coverage() takes a text or a list of texts for its ${argument}, not ${JSON.stringify(value)}. Put it in single quotes.`,
  );
}
