import { posix } from 'node:path';
import { runInNewContext } from 'node:vm';
import { codeOf, counted, messageOf, UsageError } from '../../../storage/errors.js';
import type { ImageRow } from '../details.js';
import { describeLeaks, findLeaks, someOf } from '../leaks.js';

/** How the public sets name their patients. */
const USUAL_PATTERN = '(?:person|patient|subject)[-_]?\\d+';

export function compilePatientPattern(pattern: string): RegExp {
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
  const expression = compilePatientPattern(pattern);
  const find = (text: string): string | null => {
    const match = expression.exec(text);
    return (match?.slice(1).filter(Boolean).join('-') || match?.[0])?.toLowerCase() || null;
  };
  const inNames = paths.map((path) => find(posix.basename(path)));
  return !pattern.replaceAll('[^/]', '').includes('/') && inNames.some(Boolean) ? inNames : paths.map(find);
}

/** A pattern such as (a+)+$ can take years, and would hold up a whole server. */
function withinTime<T>(search: () => T, timeoutMs: number): T {
  try {
    return runInNewContext('search()', { search }, { timeout: timeoutMs }) as T;
  } catch (error) {
    if (codeOf(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new UsageError(
      'The patient pattern takes too long to match. Write it without a repetition inside another.',
    );
  }
}

export function patientsByPattern(
  paths: readonly string[],
  pattern: string,
  warn: (message: string) => void,
): (string | null)[] {
  const patients = withinTime(() => patientsOf(paths, pattern), 1000 + Math.ceil(paths.length / 100));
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
