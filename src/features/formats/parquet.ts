import { resolve } from 'node:path';
import { type DuckDBConnection, DuckDBInstance, DuckDBTypeId } from '@duckdb/node-api';
import { InputError, messageOf, TilehouseError } from '../../../storage/errors.js';
import { readFloatLists } from '../../query/duckdb/float-lists.js';
import { literalPattern } from '../../query/duckdb/stored-files.js';
import { quoteName, quoteText } from '../../query/duckdb/syntax.js';
import { refuseRow, wrongDimension } from '../check-batch.js';
import { featureColumns, type FeatureFile, type FileBatch } from './feature-file.js';

/** Read by a DuckDB of its own, which knows every codec and encoding, and streams. */
export async function openParquetFeatures(path: string, setDimension?: number): Promise<FeatureFile> {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    threads: '1',
  });
  const connection = await instance.connect();
  const close = (): void => {
    connection.closeSync();
    instance.closeSync();
  };
  try {
    return { ...(await describe(connection, path, setDimension)), stated: {}, close };
  } catch (error) {
    close();
    throw explained(path, error);
  }
}

const explained = (path: string, error: unknown): Error =>
  error instanceof TilehouseError
    ? error
    : new InputError(
        `${path} can't be read as a Parquet table of features: ${messageOf(error).split('\n')[0]}`,
      );

async function describe(
  connection: DuckDBConnection,
  path: string,
  setDimension?: number,
): Promise<Omit<FeatureFile, 'stated' | 'close'>> {
  const table = `read_parquet(${quoteText(literalPattern(resolve(path)))}, hive_partitioning = false)`;
  const firstColumn = async (sql: string): Promise<unknown[]> =>
    (await connection.runAndReadAll(sql)).getRows().map((row) => row[0]);
  const empty = await connection.run(`FROM ${table} LIMIT 0`);
  const names = empty.columnNames();
  const lists = names.filter((_, at) =>
    [DuckDBTypeId.LIST, DuckDBTypeId.ARRAY].includes(empty.columnTypeId(at)),
  );
  const columns = featureColumns(path, names, lists);
  const { coords } = columns;
  const place = [
    ...(coords ? [1, 2].map((at) => `${quoteName(coords)}[${at}]`) : [columns.x!, columns.y!].map(quoteName)),
    ...[columns.width, columns.height].map((name) => (name ? `coalesce(${quoteName(name)}, 0)` : '0')),
  ];
  const named = columns.vector ? quoteName(columns.vector) : '';
  const vector = `${lists.includes(columns.vector!) ? named : `[${named}]`}::FLOAT[]`;
  const slide = columns.fileID && `${quoteName(columns.fileID)}::VARCHAR`;
  const fileIDs = slide ? await firstColumn(`SELECT DISTINCT ${slide} FROM ${table} ORDER BY 1`) : undefined;
  if (fileIDs?.includes(null))
    throw new InputError(`${path} has rows without a fileID. Fill it in, or leave those out.`);
  const [dimension] = (await firstColumn(
    `SELECT coalesce(len(${vector}), 0)::INTEGER FROM ${table} LIMIT 1`,
  )) as number[];

  async function* batches(fileID?: string): AsyncGenerator<FileBatch> {
    const rows = `${table} WHERE ${fileID === undefined ? 'true' : `${slide} = ${quoteText(fileID)}`}`;
    const wanted = setDimension ?? dimension ?? 0;
    try {
      const [expected] = await firstColumn(`SELECT count(*) FROM ${rows}`);
      const result = await connection.stream(
        `SELECT ${place.map((each) => `${each}::DOUBLE`).join()}, file_row_number, ${vector} FROM ${rows}`,
      );
      let count = 0;
      for (let chunk; (chunk = await result.fetchChunk()) && chunk.rowCount > 0; count += chunk.rowCount) {
        const [x, y, width, height, numbers] = [0, 1, 2, 3, 4].map((column) =>
          chunk.getColumnValues(column).map((value) => Number(value ?? NaN)),
        );
        const vectors = new Float32Array(chunk.rowCount * wanted);
        const patches = readFloatLists(chunk, 5).map((values, row) => {
          if (!(values instanceof Float32Array))
            throw refuseRow(path, numbers![row]!, 'has a null or NaN in its vector');
          if (values.length !== wanted) throw wrongDimension(path, numbers![row]!, values.length, wanted);
          vectors.set(values, row * wanted);
          return { x: x![row]!, y: y![row]!, width: width![row]!, height: height![row]! };
        });
        yield { patches, vectors };
      }
      // The binding ends a failed stream like a finished one.
      if (count !== Number(expected))
        throw new Error(`it is damaged, or holds a value that is no float32, after row ${count}.`);
    } catch (error) {
      throw explained(path, error);
    }
  }
  return { dimension, fileIDs: fileIDs as string[] | undefined, batches };
}
