import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import type { FileWriter } from '../../storage/file-writer.js';
import { ANNOTATION_COLUMNS, type AnnotationRow } from './table.js';

/** Trying a dictionary on these, or keeping their least and greatest, would only cost time. */
const DISTINCT_COLUMNS = ['geometry', 'nucleusGeometry', 'measurements', 'id'];

/** GeoParquet's description, with no reference system: positions are pixels. */
const GEO = JSON.stringify({
  version: '1.1.0',
  primary_column: 'geometry',
  columns: { geometry: { encoding: 'WKB', geometry_types: [], crs: null } },
});

/** Writes a layer's Parquet file, a row group at a time. */
export class AnnotationTableWriter {
  readonly #bytes = new ByteWriter();
  readonly #parquet = new ParquetWriter({
    writer: this.#bytes,
    schema: [{ name: 'root', num_children: ANNOTATION_COLUMNS.length }, ...ANNOTATION_COLUMNS],
    kvMetadata: [{ key: 'geo', value: GEO }],
  });

  constructor(private readonly file: FileWriter) {}

  async append(rows: AnnotationRow[]): Promise<void> {
    const columnData = ANNOTATION_COLUMNS.map(({ name, type }) => ({
      name,
      data: rows.map((row) => row[name]),
      offsetIndex: false,
      codec: name === 'measurements' ? ('SNAPPY' as const) : ('UNCOMPRESSED' as const),
      statistics: !DISTINCT_COLUMNS.includes(name),
      encoding: DISTINCT_COLUMNS.includes(name) || type === 'DOUBLE' ? ('PLAIN' as const) : undefined,
    }));
    await this.#parquet.write({ columnData, rowGroupSize: rows.length });
    await this.#flush();
  }

  async finish(): Promise<void> {
    await this.#parquet.finish();
    await this.#flush();
  }

  #flush(): Promise<void> {
    this.file.append(this.#bytes.getBytes().slice());
    this.#bytes.index = 0;
    return this.file.flush();
  }
}
