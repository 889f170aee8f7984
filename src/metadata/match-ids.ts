import { foldCase } from '../formats/tables/table.js';
import { type LabelTable, mergeRows } from './labels.js';

export const SLIDE_EXTENSION =
  /\.(svs|(ome\.)?(tiff?|btf|tf[28])|ndpi|mrxs|scn|vms|vmu|bif|czi|dcm|svslide|qptiff|png|jpe?g|webp)$/i;

/** The slides that an id from a table may mean. */
export type IdMatcher = (id: string) => string[];

/** An id means the slide of that id in any letter case; else those that it names but for an extension or a folder. */
export function idMatcher(slideIDs: readonly string[]): IdMatcher {
  const whole = new Map(slideIDs.map((id) => [foldCase(id), id]));
  const stems = new Map<string, string[]>();
  for (const [folded, id] of whole) {
    for (const stem of new Set([
      folded.replace(SLIDE_EXTENSION, ''),
      folded.replace(/\.[a-z][a-z\d]{1,6}$/, ''),
    ]))
      if (stem !== folded) stems.set(stem, [...(stems.get(stem) ?? []), id]);
  }
  const exactly = (key: string): string[] | undefined => (whole.has(key) ? [whole.get(key)!] : undefined);
  const named = (key: string): string[] | undefined =>
    exactly(key) ?? stems.get(key) ?? exactly(key.replace(SLIDE_EXTENSION, ''));
  return (id) => {
    const key = foldCase(id);
    // Without an extension, a slash is more likely part of a case number such as 1234/21.
    const isPath = SLIDE_EXTENSION.test(key);
    return named(key) ?? (isPath ? named(key.split(/[/\\]/).at(-1)!) : undefined) ?? [];
  };
}

export function resolveId(id: string, match: IdMatcher): string {
  const slides = match(id);
  return slides.length === 1 ? slides[0]! : id;
}

/** The table as it stands for the slides of today, some of which came after their rows. */
export function resolveIds(table: LabelTable, match: IdMatcher): LabelTable {
  const rows = table.rows.map(({ fileID, values }) => ({ fileID: resolveId(fileID, match), values }));
  return { columns: table.columns, rows: mergeRows(rows) };
}
