import { posix } from 'node:path';
import { counted, messageOf, UsageError } from '../../../storage/errors.js';
import type { ImageRow } from '../details.js';
import { describeLeaks, findLeaks, someOf } from '../leaks.js';

/** How the public sets name their patients. */
const USUAL_PATTERN = '(?:person|patient|subject)[-_]?\\d+';

function compile(pattern: string): RegExp {
  try {
    // Python spells a named group with a P.
    return new RegExp(pattern.replaceAll('(?P<', '(?<'), 'i');
  } catch (error) {
    throw new UsageError(
      `The patient pattern is wrong. ${messageOf(error)}. Give one such as 'person(\\d+)'.`,
    );
  }
}

/** The groups that match, else the whole match: in the file's name, or if no name has one, in the path. */
function patientsOf(paths: readonly string[], pattern: string): (string | null)[] {
  const expression = compile(pattern);
  const find = (text: string): string | null => {
    const match = expression.exec(text);
    return (match?.slice(1).filter(Boolean).join('-') || match?.[0])?.toLowerCase() || null;
  };
  const inNames = paths.map((path) => find(posix.basename(path)));
  return !pattern.replaceAll('[^/]', '').includes('/') && inNames.some(Boolean) ? inNames : paths.map(find);
}

export function patientsByPattern(
  paths: readonly string[],
  pattern: string,
  warn: (message: string) => void,
): (string | null)[] {
  const patients = patientsOf(paths, pattern);
  const unmatched = paths.filter((_path, at) => patients[at] === null);
  if (unmatched.length === paths.length)
    throw new UsageError(
      `The patient pattern ${pattern} matches no path, such as ${paths[0]}. Give one such as 'person(\\d+)'.`,
    );
  if (unmatched.length > 0)
    warn(
      `The patient pattern misses ${counted(unmatched.length, 'image')}, each of which stands alone: ${someOf(unmatched)}.`,
    );
  return patients;
}

/** Where no patients are known, the file names may still give them away. */
export function leakWarnings(rows: readonly ImageRow[]): string[] {
  const warnings = describeLeaks(findLeaks(rows));
  if (rows.some(({ patient }) => patient !== null)) return warnings;
  const guessed = patientsOf(
    rows.map(({ path }) => path),
    USUAL_PATTERN,
  );
  const leaks = findLeaks(rows.map((row, at) => ({ ...row, patient: guessed[at] ?? null })));
  const advice = `To keep each on one side, split with --patient '${USUAL_PATTERN}'.`;
  return [
    ...warnings,
    ...describeLeaks(leaks.filter(({ kind }) => kind === 'patient')).map(
      (text) => `By the file names, ${text} ${advice}`,
    ),
  ];
}
