import { foldCase } from '../../formats/tables/table.js';
import { groupBy } from '../group-by.js';
import { IMAGE_EXTENSION } from '../import/source.js';

/** The positions of the paths that a table's cell may mean. */
export type PathMatcher = (text: string) => readonly number[];

const partsOf = (text: string): string[] =>
  text.split(/[\\/]+/).filter((part) => part !== '' && part !== '.');
const tailsOf = (parts: string[]): string[] => parts.map((_, start) => parts.slice(start).join('/'));

/**
 * A table may name an image by its path, by a longer or shorter one that ends alike, or by its name alone; with
 * either slash, in any letter case, and without its extension.
 */
export function pathMatcher(paths: readonly string[]): PathMatcher {
  const lookUp = (fold: (text: string) => string): PathMatcher => {
    const folded = paths.map(fold);
    const whole = groupBy(paths.keys(), (at) => folded[at]!);
    const tails = groupBy(
      folded.flatMap((path, at) => tailsOf(partsOf(path)).map((tail) => ({ tail, at }))),
      ({ tail }) => tail,
    );
    return (text) => {
      const [own = '', ...shorter] = tailsOf(partsOf(fold(text)));
      return (
        whole.get(own) ??
        tails.get(own)?.map(({ at }) => at) ??
        shorter.map((tail) => whole.get(tail)).find(Boolean) ??
        []
      );
    };
  };
  const folds = [
    (text: string) => text,
    foldCase,
    (text: string) => foldCase(text).replace(IMAGE_EXTENSION, ''),
  ];
  const matchers: PathMatcher[] = [];
  return (text) => {
    for (const [at, fold] of folds.entries()) {
      const found = (matchers[at] ??= lookUp(fold))(text);
      if (found.length > 0) return found;
    }
    return [];
  };
}
