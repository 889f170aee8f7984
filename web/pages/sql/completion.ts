import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { syntaxTree } from '@codemirror/language';
import type { SqlColumn } from '../../../client/index.js';
import { quoteName, quoteText } from '../../queries/text.js';
import { columnText, type Schema } from './schema.js';

const FUNCTIONS =
  `coverage count sum avg min max median quantile_cont stddev round abs coalesce len list unnest
  list_cosine_similarity list_distance arg_max arg_min row_number octet_length regexp_matches`.split(/\s+/);

const columnOptions = (columns: SqlColumn[]): Completion[] =>
  [...new Map(columns.map(({ name, type }) => [name, type]))].map(([name, type]) => ({
    label: name,
    apply: columnText(name),
    detail: type.toLowerCase(),
    boost: 2,
  }));

/** Replaces an opening quote, what follows it, and the closing quote that the editor may have added. */
const quotedOptions = (names: string[], quote: (name: string) => string, opened: string): Completion[] =>
  names.map((label) => ({
    label,
    apply: (view, _completion, from, to) => {
      const insert = quote(label);
      const start = from - opened.length;
      const closed = opened && view.state.sliceDoc(to, to + 1) === opened;
      view.dispatch({
        changes: { from: start, to: closed ? to + 1 : to, insert },
        selection: { anchor: start + insert.length },
      });
    },
  }));

/** The columns of the tables that the text names, or of the one that has this name or alias. */
function columnsIn(sql: string, schema: Schema, alias?: string): SqlColumn[] {
  const tiles = schema.tables.find(({ name }) => name === 'tiles')?.columns ?? [];
  const patterns = [
    ...schema.tables.map(({ name, columns }) => ({ pattern: name.replace('()', '\\([^)]*\\)'), columns })),
    { pattern: 'slide\\."[^"]*"', columns: tiles },
    { pattern: 'features\\.(?:"[^"]*"|\\w+)', columns: schema.featureColumns },
  ];
  const isNamed = (pattern: string): boolean =>
    alias
      ? new RegExp(`\\b${pattern}\\s+(as\\s+)?${alias}\\b`, 'i').test(sql) ||
        pattern.toLowerCase() === alias.toLowerCase()
      : new RegExp(`\\b${pattern}(?!\\w)`, 'i').test(sql);
  const named = patterns.filter(({ pattern }) => isNamed(pattern));
  return (named.length > 0 ? named : patterns).flatMap(({ columns }) => columns);
}

export function completeFromSchema(context: CompletionContext, schema: Schema): CompletionResult | null {
  const { state, pos, explicit } = context;
  const node = syntaxTree(state).resolveInner(pos, -1);
  if (node.name.endsWith('Comment')) return null;
  const before = state.sliceDoc(Math.max(0, pos - 2000), pos);
  const slides = schema.slides.map(({ fileID }) => fileID);
  const sets = schema.featureSets.map(({ name }) => name);

  const item = /\b(slide|features)\.(?:(")([^"\n]*)|(\w*))$/i.exec(before);
  if (item) {
    const names = item[1]!.toLowerCase() === 'slide' ? slides : sets;
    const typed = item[3] ?? item[4]!;
    return { from: pos - typed.length, options: quotedOptions(names, quoteName, item[2] ?? '') };
  }
  const value = /\b(fileID|featureSet)"?\s*(?:=|<>|!=|in\s*[([](?:\s*'[^']*'\s*,)*)\s*'([^'\n]*)$/i.exec(
    before,
  );
  if (value) {
    const names = value[1]!.toLowerCase() === 'fileid' ? slides : sets;
    return { from: pos - value[2]!.length, options: quotedOptions(names, quoteText, "'") };
  }
  if (node.name === 'String' || node.name === 'QuotedIdentifier' || node.name === 'Number') return null;

  const [, alias, word = ''] = /(?:(\w+)\.)?(\w*)$/.exec(before.slice(-200))!;
  if (!alias && !word && !explicit) return null;
  const found = (options: Completion[]): CompletionResult => ({
    from: pos - word.length,
    options,
    validFor: /^\w*$/,
  });
  if (/\b(from|join|describe|summarize)\s+\w*$/i.test(before))
    return found([
      ...schema.tables.map(({ name }) => ({ label: name, detail: 'table', boost: 3 })),
      ...sets.map((name) => ({ label: `features.${quoteName(name)}`, detail: 'feature set', boost: 2 })),
      { label: 'slide', detail: 'one slide’s tiles' },
    ]);
  const columns = columnOptions(columnsIn(state.doc.toString(), schema, alias));
  return found(alias ? columns : [...columns, ...FUNCTIONS.map((label) => ({ label, detail: 'function' }))]);
}
