import { QueryError } from '../../../storage/errors.js';
import type { Query } from '../result.js';

const NAME = /[\p{L}_][\p{L}\p{N}_]*|"(?:[^"]|"")*"|`(?:[^`]|``)*`/u.source;
const TEXT_OR_COMMENT = /[rR]'[^']*'|'(?:[^'\\]|\\[^])*'|--.*|\/\*[^]*?\*\//u.source;
const TOKEN = new RegExp(
  `${TEXT_OR_COMMENT}|(?<schema>slide|features)\\s*\\.\\s*(?<item>${NAME})|(?<name>${NAME})|\\$(?<parameter>\\w+)|(?<mark>\\?)`,
  'giu',
);

const unquote = (name: string): string =>
  /^["`]/.test(name) ? name.slice(1, -1).replaceAll(name[0]!.repeat(2), name[0]!) : name;

/**
 * A query with our spelling of tables and parameters put into Spark's, and the tables that it may read. Spark's
 * temporary views have no schemas, so `slide."a.svs"` is one name there. Every parameter becomes a named one.
 */
export function translate(
  { sql, params }: Query,
  isTable: (name: string) => boolean,
): Query & { tables: string[] } {
  const tables = new Set<string>();
  const values = new Map(
    Object.entries(params).map(([key, value]) => [
      Array.isArray(params) ? String(Number(key) + 1) : key,
      value,
    ]),
  );
  const keys = [...values.keys()];
  const unused = new Set(keys);
  let marks = 0;
  const translated = sql.replace(TOKEN, (token: string, ...rest: unknown[]) => {
    const { schema, item, name, parameter, mark } = rest.at(-1) as Partial<Record<string, string>>;
    const key = mark ? String(++marks) : parameter;
    if (key !== undefined) {
      if (!values.has(key))
        throw new QueryError(`The parameter $${key} has no value. Give it one in params.`);
      unused.delete(key);
      return `:p${keys.indexOf(key)}`;
    }
    const table = schema ? `${schema}.${unquote(item!)}` : name && unquote(name);
    if (!table || !isTable(table)) return token;
    tables.add(table);
    return schema ? `\`${table.replaceAll('`', '``')}\`` : token;
  });
  for (const key of unused) throw new QueryError(`The query has no parameter $${key}. Leave its value out.`);
  return {
    sql: translated.replace(/;\s*$/, ''),
    params: Object.fromEntries([...values.values()].map((value, at) => [`p${at}`, value])),
    tables: [...tables],
  };
}
