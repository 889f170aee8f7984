import type { Cell } from './table.js';

const MS_PER_DAY = 86_400_000;

/** The formats that a workbook need not spell out (ECMA-376 part 1, 18.8.30), as far as they show dates and times. */
export function builtInFormat(id: number): string {
  if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47) || id === 32 || id === 33) return 'h:mm:ss';
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'yyyy-mm-dd' : '';
}

export function timeCell(iso: string): Cell {
  const text = iso
    .replace(/Z$/, '')
    .replace(/\.0+$/, '')
    .replace(/T00:00:00$/, '');
  return { type: text.includes('T') ? 'timestamp' : 'date', text };
}

/** A stored number as what its format shows it to be: a date, a time of day, an id padded with zeros, or itself. */
export function numberCell(value: number, format: string, from1904: boolean): Cell {
  if (/^00+$/.test(format) && Number.isInteger(value) && value >= 0)
    return String(value).padStart(format.length, '0');
  const codes = format.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^[\]]*\]|general/gi, '');
  const seconds = Math.round(value * 86_400);
  const isInCalendar = value >= 0 && value < 2_957_000;
  if (isInCalendar && (/[yd]/i.test(codes) || (/m/i.test(codes) && !/[hs]/i.test(codes)))) {
    // The 1900 system counts a 29 February in that year.
    const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, 30) + (value < 60 ? MS_PER_DAY : 0);
    return timeCell(new Date(epoch + seconds * 1000).toISOString());
  }
  if (isInCalendar && /[hs]/i.test(codes)) {
    const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
    return { type: 'text', text: parts.map((part) => String(part).padStart(2, '0')).join(':') };
  }
  // Spreadsheets show 15 digits, and store the noise of arithmetic beyond them.
  return { type: 'number', text: String(Number.isInteger(value) ? value : Number(value.toPrecision(15))) };
}
