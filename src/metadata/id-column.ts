import { InputError } from '../../storage/errors.js';
import { listed, namedColumn, squeezed } from '../formats/tables/column-names.js';
import { foldCase, type Table, textOf } from '../formats/tables/table.js';
import { type IdMatcher, SLIDE_EXTENSION } from './match-ids.js';

/** From the surest to the least sure. */
const ID_NAMES = [
  /^fileid$/,
  /^(slide|wsi)(file)?(id|name|path)?$/,
  /^(file|image|svs|scan)(file)?(id|name|path)?$/,
  /^id$/,
];

function rankOf(name: string): number {
  const rank = ID_NAMES.findIndex((pattern) => pattern.test(squeezed(name)));
  return rank < 0 ? ID_NAMES.length : rank;
}

/** Tells a header from the titles above it. */
export const knowsIdName =
  (idColumn: string | undefined) =>
  (name: string): boolean =>
    idColumn === undefined ? rankOf(name) < ID_NAMES.length : foldCase(name) === foldCase(idColumn.trim());

/** The position of the column that is named; else of the one that matches the most slides; else of one that looks the part. */
export function findIdColumn(table: Table, match: IdMatcher, wanted: string | undefined): number {
  const { name, header, rows } = table;
  const named = namedColumn(table, wanted);
  if (named !== undefined) return named;
  const hasIdName = header.some(knowsIdName(undefined));
  const stray = header.find((each) => SLIDE_EXTENSION.test(each) || match(each).length > 0);
  if (stray && !hasIdName)
    throw new InputError(
      `${name} has no header: its first row has the slide "${stray}". Add a row that names the columns.`,
    );

  const candidates = header.map((title, at) => {
    const ids = [...new Set(rows.map(({ cells }) => textOf(cells[at]!)))].filter(Boolean);
    const rank = rankOf(title);
    // Grades and row numbers match slides such as 2.svs by chance.
    const byChance =
      rank === ID_NAMES.length &&
      ids.every((id) => /^\d+$/.test(id)) &&
      (hasIdName || ids.length < rows.length);
    const matched = byChance ? 0 : ids.filter((id) => match(id).length > 0).length;
    const files = ids.length > 0 && ids.every((id) => SLIDE_EXTENSION.test(id));
    return {
      at,
      title,
      score: [Number(matched > 0 && rank < 3), matched, Number(files), ID_NAMES.length - rank],
    };
  });
  const compare = (a: { score: number[] }, b: { score: number[] }): number =>
    b.score.map((value, at) => value - a.score[at]!).find(Boolean) ?? 0;
  const [best] = candidates.sort(compare);
  const tied = candidates.filter((each) => compare(each, best!) === 0);
  if (best?.score.some(Boolean) && tied.length === 1) return best.at;
  throw new InputError(
    best?.score.some(Boolean)
      ? `In ${name}, any of ${listed(tied.map(({ title }) => title))} may hold the slides' ids. Choose one with --id-column.`
      : `No column of ${name} matches a slide or is named like an id. Choose one of ${listed(header)} with --id-column.`,
  );
}
