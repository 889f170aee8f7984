import { UsageError } from '../../storage/errors.js';

interface OptionTypes {
  flag: boolean;
  text: string;
  number: number;
  whole: number;
  numbers: number[];
  /** The path of a file. */
  file: string;
  /** Numbers, or text such as `-73:73:2` that gives them, or the path of a file that holds them. */
  series: string | number[];
  /** A number, or a word such as `auto`. The modality checks which. */
  numberOrWord: number | string;
}

/** One setting of a modality. The command's flag, the job's parameter and the check of its value all come from this. */
export interface Option {
  /** A type, or the words to choose from. */
  type: keyof OptionTypes | readonly string[];
  /** For --help, with the default if there is one. */
  about: string;
  /** What --help calls the value. */
  placeholder?: string;
  min?: number;
  max?: number;
  /** Whether 0 and less are refused. */
  positive?: boolean;
  /** Whether it decides how the inputs are read, and so can't change when stored measurements are used again. */
  reading?: boolean;
}

export type OptionTable = Readonly<Record<string, Option>>;

export type ValuesOf<Table extends OptionTable> = {
  [Name in keyof Table]?:
    | (Table[Name]['type'] extends keyof OptionTypes
        ? OptionTypes[Table[Name]['type']]
        : Table[Name]['type'][number])
    | undefined;
};

export const flagOf = (name: string): string =>
  `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** Whether a value names a file. A series that has only the characters of numbers, and a separator, doesn't. */
export const namesFile = ({ type }: Option, value: unknown): value is string =>
  typeof value === 'string' &&
  (type === 'file' || (type === 'series' && !/^[-+.\de ]+([:,][-+.\de ]+)+$/i.test(value)));

/** The values that are set. Throws UsageError for an unknown name or a wrong value. */
export function checkOptions(table: OptionTable, values: object): Record<string, unknown> {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(table, name))
      throw new UsageError(`There is no option "${name}". The options are ${Object.keys(table).join(', ')}.`);
    const wanted = unmetDemand(table[name]!, value);
    if (wanted) throw new UsageError(`${flagOf(name)} must be ${wanted}, not ${shown(value)}.`);
  }
  return Object.fromEntries(given);
}

const shown = (value: unknown): string => (typeof value === 'number' ? String(value) : JSON.stringify(value));

function unmetDemand({ type, min, max, positive }: Option, value: unknown): string | undefined {
  const fits = (number: unknown): boolean =>
    typeof number === 'number' &&
    Number.isFinite(number) &&
    number >= (min ?? -Infinity) &&
    number <= (max ?? Infinity) &&
    !(positive && number <= 0);
  const range = `${positive ? ' above 0' : min === undefined ? '' : ` from ${min}`}${max === undefined ? '' : ` up to ${max}`}`;
  const isText = typeof value === 'string' && value !== '';
  const isList = Array.isArray(value) && value.length > 0 && value.every(fits);
  if (typeof type !== 'string')
    return type.includes(value as string) ? undefined : `one of ${type.join(', ')}`;
  const [met, demand] = {
    flag: [typeof value === 'boolean', 'true or false'],
    text: [isText, 'text'],
    numberOrWord: [isText || fits(value), 'a number or a word'],
    number: [fits(value), `a number${range}`],
    whole: [fits(value) && Number.isSafeInteger(value), `a whole number${range}`],
    numbers: [isList, `a list of numbers${range}`],
    file: [isText, 'a path'],
    series: [isText || isList, 'a path, a range or a list of numbers'],
  }[type] as [boolean, string];
  return met ? undefined : demand;
}
