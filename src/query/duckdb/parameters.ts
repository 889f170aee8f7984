import {
  BIGINT,
  BLOB,
  blobValue,
  BOOLEAN,
  DOUBLE,
  type DuckDBPreparedStatement,
  type DuckDBType,
  type DuckDBValue,
  HUGEINT,
  INTEGER,
  LIST,
  listValue,
  SQLNULL,
  VARCHAR,
} from '@duckdb/node-api';
import { QueryError } from '../../../storage/errors.js';
import type { SqlParameter, SqlParameters } from '../result.js';

export function bindParameters(statement: DuckDBPreparedStatement, params: SqlParameters): void {
  const names = Array.from({ length: statement.parameterCount }, (_, at) => statement.parameterName(at + 1));
  const given = new Map(
    Array.isArray(params) ? params.map((value, at) => [String(at + 1), value]) : Object.entries(params),
  );
  const missing = names.find((name) => given.get(name) === undefined);
  if (missing) throw new QueryError(`The query needs a value for $${missing}. Give it in params.`);
  const spare = [...given.keys()].find((name) => !names.includes(name));
  if (spare)
    throw new QueryError(`A value is given for $${spare}, which the query doesn't have. Leave it out.`);

  for (const [at, name] of names.entries()) {
    const value = given.get(name)!;
    if (value === null) statement.bindNull(at + 1);
    else {
      const type = typeOf([value], name);
      statement.bindValue(at + 1, toDuckDB(value, type), type);
    }
  }
}

/** The one type that holds all the values. */
function typeOf(values: SqlParameter[], name: string): DuckDBType {
  const present = values.filter((value) => value !== null);
  // An empty list takes its type from where it is used.
  if (present.length === 0) return SQLNULL;
  if (present.every((value) => typeof value === 'string')) return VARCHAR;
  if (present.every((value) => typeof value === 'boolean')) return BOOLEAN;
  if (present.every((value) => typeof value === 'number')) {
    if (present.every((value) => value === (value | 0))) return INTEGER;
    return present.every(Number.isSafeInteger) ? BIGINT : DOUBLE;
  }
  if (present.every((value) => typeof value === 'bigint')) return HUGEINT;
  if (present.every((value) => value instanceof Uint8Array)) return BLOB;
  if (present.every((value) => Array.isArray(value))) return LIST(typeOf(present.flat(), name));
  throw new QueryError(
    `The value for $${name} must be text, a number, a boolean, null, or a list of one of those.`,
  );
}

function toDuckDB(value: SqlParameter, type: DuckDBType): DuckDBValue {
  if (Array.isArray(value))
    return listValue(value.map((item) => toDuckDB(item, (type as ReturnType<typeof LIST>).valueType)));
  if (value instanceof Uint8Array) return blobValue(value);
  return typeof value === 'number' && type === BIGINT ? BigInt(value) : value;
}
