import { DICTIONARY, type Keyword } from './dictionary.js';

/** Bytes that the JSON model leaves at an address of their own. */
export class BulkData {
  constructor(readonly uri: string) {}
}

export type Item = string | number | DataSet;

/** An empty list is an attribute with no value; `undefined` is no attribute. */
export type DataSet = { [Name in Keyword]?: Item | readonly Item[] | Uint8Array | BulkData | undefined };

export const itemsOf = (value: DataSet[Keyword]): readonly Item[] =>
  value === undefined ? [] : Array.isArray(value) ? (value as Item[]) : [value as Item];

/** The attributes that are present, in the order of their tags. */
export const keywordsIn = (dataSet: DataSet): Keyword[] =>
  (Object.keys(dataSet) as Keyword[])
    .filter((keyword) => dataSet[keyword] !== undefined)
    .sort((a, b) => (DICTIONARY[a][0] < DICTIONARY[b][0] ? -1 : 1));

/** A decimal string has at most 16 characters. */
export const asDecimal = (value: number): number => Number(value.toPrecision(9));

/**
 * The DICOM JSON model (PS3.18, annex F). It is written as text, since an object would put the tags that read as
 * numbers first, and the model wants them in order.
 */
export function encodeJson(dataSet: DataSet): string {
  const members = keywordsIn(dataSet).map((keyword) => {
    const [tag, vr] = DICTIONARY[keyword];
    const value = dataSet[keyword];
    if (value instanceof BulkData) return `"${tag}":${JSON.stringify({ vr, BulkDataURI: value.uri })}`;
    const items = itemsOf(value).map((item) => {
      if (typeof item === 'object') return encodeJson(item);
      if (vr === 'PN') return JSON.stringify({ Alphabetic: item });
      return JSON.stringify(vr === 'DS' ? asDecimal(Number(item)) : item);
    });
    return `"${tag}":{"vr":"${vr}"${items.length > 0 ? `,"Value":[${items.join()}]` : ''}}`;
  });
  return `{${members.join()}}`;
}
