import { UsageError } from '../../../storage/errors.js';
import { type DataSet, itemsOf } from './data-set.js';
import { DICTIONARY, type Keyword } from './dictionary.js';

type Test = (value: string) => boolean;

/** `*` and `?`. It goes back only to the last star, since a regular expression could take exponential time. */
function matchesWildcards(pattern: string[], text: string[]): boolean {
  let [inPattern, star, resume] = [0, -1, 0];
  for (let inText = 0; inText < text.length;) {
    if (pattern[inPattern] === '*') [star, resume] = [inPattern++, inText];
    else if (pattern[inPattern] === '?' || pattern[inPattern] === text[inText]) {
      inPattern++;
      inText++;
    } else if (star >= 0) [inPattern, inText] = [star + 1, ++resume];
    else return false;
  }
  return pattern.slice(inPattern).every((character) => character === '*');
}

function rangeTest(keyword: Keyword, key: string, form: RegExp, example: string): Test {
  const [from = '', to = from, ...rest] = key.split('-');
  if (rest.length > 0 || [from, to].some((end) => end !== '' && !form.test(end)))
    throw new UsageError(`${keyword} must be like ${example}, or a range with a hyphen, not "${key}".`);
  return (value) => value >= from.slice(0, value.length) && value.slice(0, to.length) <= to;
}

function testFor(keyword: Keyword, key: string): Test {
  const [, vr] = DICTIONARY[keyword];
  if (vr === 'DA') return rangeTest(keyword, key, /^\d{8}$/, '20240131');
  if (vr === 'TM') return rangeTest(keyword, key, /^(\d\d){1,3}(\.\d+)?$/, '134500');
  if (vr === 'IS' || vr === 'US' || vr === 'UL') {
    if (!/^[+-]?\d+$/.test(key)) throw new UsageError(`${keyword} must be a whole number, not "${key}".`);
    return (value) => Number(value) === Number(key);
  }
  if (vr === 'UI') return (value) => value === key;
  const letters = (text: string): string[] => [...text.normalize().toLowerCase()];
  const pattern = letters(key);
  return (value) => matchesWildcards(pattern, letters(value));
}

/** Whether an attribute matches any of the keys (PS3.4, C.2.2.2). Letter case is ignored. */
export function matcherFor(keyword: Keyword, keys: readonly string[]): (value: DataSet[Keyword]) => boolean {
  const takesLists = ['UI', 'CS'].includes(DICTIONARY[keyword][1]);
  const each = keys.flatMap((key) => (takesLists ? key.split(/[,\\]/) : [key])).map((key) => key.trim());
  const given = each.filter((key) => key !== '');
  if (given.length === 0 || given.some((key) => /^\*+$/.test(key))) return () => true;
  const tests = given.map((key) => testFor(keyword, key));
  return (value) =>
    itemsOf(value).some(
      (item) => typeof item !== 'object' && tests.some((test) => test(String(item).trim())),
    );
}
