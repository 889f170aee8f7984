import { extname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type Command, Option } from 'commander';
import { writeOutFile } from '../../src/formats/output-file.js';
import type { SqlParameters, Store } from '../../src/index.js';
import type { Query } from '../../src/query/result.js';
import {
  encodeResult,
  OUTPUT_FORMATS,
  type OutputFormat,
  outputFormats,
} from '../../src/query/output/index.js';
import { decodeText } from '../../src/text/decode.js';
import { QueryError, UsageError } from '../../storage/errors.js';
import { addSqlLimitFlags, type SqlLimitFlags, sqlLimits, whenInterrupted, withStore } from '../command.js';
import { formatBytes, note, printFile, printJson } from '../print.js';
import { addSparkFlags, sparkOf } from '../spark.js';

interface Flags extends SqlLimitFlags {
  format?: OutputFormat;
  out?: string;
  params?: string;
}

export function define(command: Command): void {
  addSqlLimitFlags(
    addSparkFlags(command)
      .argument('<query>', 'the query, or - to read it from standard input')
      .addOption(
        new Option('--format <format>', "(default: by --out's extension, else table)").choices(
          OUTPUT_FORMATS,
        ),
      )
      .option('--out <path>', 'write the result to a file')
      .option('--params <json>', 'values: a list for ? and $1, or an object for $name'),
  ).action((query: string, flags: Flags, command: Command) => {
    if (sparkOf(command) && (flags.sqlTimeout ?? flags.sqlMemory) !== undefined)
      throw new UsageError(
        "--sql-timeout and --sql-memory don't apply with --spark. Use --spark-conf instead.",
      );
    return withStore(command, sqlLimits(flags), async (store, { json }) => {
      const format = formatOf(flags, json);
      const text = query === '-' ? decodeText(await buffer(process.stdin), 'Standard input') : query;
      const isJson = text.trimStart().startsWith('{');
      if (isJson && flags.params !== undefined)
        throw new UsageError('A query in JSON holds its own params. Put them there, and leave out --params.');
      const { sql, params } = isJson
        ? parseJsonQuery(text)
        : { sql: text, params: parseParams(flags.params) };
      if (!(await store.layout())) note(`There is no store at ${store.location}, so the tables are empty.`);
      // Only a file leaves something to clear up.
      const signal = flags.out === undefined ? undefined : whenInterrupted();
      const parts = sparkOf(command)
        ? bytesFromSpark(store, { sql, params }, format, signal)
        : store.sqlBytes(sql, format, { params, signal });
      if (flags.out === undefined) return printFile(parts);
      const bytes = await writeOutFile(flags.out, parts).catch((error: unknown) => {
        throw signal?.aborted ? new QueryError(`Interrupted, so ${flags.out} was not written.`) : error;
      });
      if (json) printJson({ out: flags.out, format, bytes });
      else note(`Wrote ${formatBytes(bytes)} to ${flags.out}.`);
    });
  });
}

async function* bytesFromSpark(
  store: Store,
  query: Query,
  format: OutputFormat,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const { runOnSpark } = await import('../../src/query/spark/run.js');
  yield* await encodeResult(
    await runOnSpark(store.runner.driver!, store.storage, store.queries, query, signal),
    format,
  );
}

function formatOf({ format, out }: Flags, json: boolean | undefined): OutputFormat {
  const fallback = json ? 'json' : 'table';
  if (out !== undefined) {
    const extension = extname(out).slice(1).toLowerCase().replace('jsonl', 'ndjson');
    const named = format ?? OUTPUT_FORMATS.find((name) => outputFormats[name].extension === extension);
    if (named ?? !extension) return named ?? fallback;
    throw new UsageError(
      `No format has the extension of ${out}. Add --format with one of ${OUTPUT_FORMATS.join(', ')}.`,
    );
  }
  if (json && format && format !== 'json')
    throw new UsageError(`--json and --format ${format} both want stdout. Add --out PATH.`);
  if (process.stdout.isTTY && (format === 'arrow' || format === 'parquet' || format === 'zip')) {
    throw new UsageError(`--format ${format} is binary. Add --out PATH, or redirect the output.`);
  }
  return format ?? fallback;
}

/** The form that /v1/sql takes too. Through standard input, it carries more values than a command line can. */
function parseJsonQuery(text: string): { sql: string; params: SqlParameters } {
  try {
    const { sql, params } = JSON.parse(text) as { sql?: unknown; params?: unknown };
    if (typeof sql === 'string' && typeof (params ?? []) === 'object')
      return { sql, params: (params ?? []) as SqlParameters };
  } catch {
    // The same advice holds.
  }
  throw new UsageError('A query in JSON must be {"sql": "…", "params": a list or an object}.');
}

export function parseParams(text = '[]'): SqlParameters {
  try {
    const params: unknown = JSON.parse(text);
    if (typeof params === 'object' && params !== null) return params as SqlParameters;
  } catch {
    // The same advice holds.
  }
  throw new UsageError(`--params must be a JSON list or object, such as '["scan.svs", 0]', not ${text}.`);
}
