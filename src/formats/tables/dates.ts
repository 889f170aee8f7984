import type { TableOptions } from './table.js';

type DateOrder = NonNullable<TableOptions['dateOrder']>;

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const TIME = /[T ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?$/i;

const monthOf = (name: string): number =>
  MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;

function yearMonthDay(text: string, order: DateOrder): number[] | undefined {
  let parts: (string | number | undefined)[] | undefined;
  let match: RegExpExecArray | null;
  if ((match = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text))) parts = [match[1], match[3], match[4]];
  else if ((match = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})$/.exec(text)))
    // Nobody who writes dates with points puts the month first.
    parts =
      order === 'dmy' || match[2] === '.' ? [match[4], match[3], match[1]] : [match[4], match[1], match[3]];
  else if ((match = /^(\d\d?)[- ]([a-z]{3,9})[- ](\d{4})$/i.exec(text)))
    parts = [match[3], monthOf(match[2]!), match[1]];
  else if ((match = /^([a-z]{3,9}) (\d\d?),? (\d{4})$/i.exec(text)))
    parts = [match[3], monthOf(match[1]!), match[2]];
  return parts?.map(Number);
}

/** ISO 8601, in UTC if the text has a zone, and with no time at midnight. Undefined unless it is a real date. */
export function parseDate(text: string, order: DateOrder): string | undefined {
  const time = text.length < 50 ? TIME.exec(text) : null;
  const [year = 0, month = 0, day = 0] = yearMonthDay(text.slice(0, time?.index), order) ?? [];
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCFullYear() !== year || date.getUTCMonth() !== month - 1) return undefined;
  if (time) {
    const [, hour, minute, second = 0, fraction = 0, half, sign = '+', zoneHours = 0, zoneMinutes = 0] = time;
    if (Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59) return undefined;
    const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
    const zone = Number(`${sign}1`) * (Number(zoneHours) * 60 + Number(zoneMinutes));
    date.setUTCHours(
      hours,
      Number(minute) - zone,
      Number(second),
      Math.round(Number(`0.${fraction}`) * 1000),
    );
  }
  return isoText(date);
}

export const isoText = (date: Date): string => date.toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');
