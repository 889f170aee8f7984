import type { Rect } from '../../indexer/pyramid.js';

/** The `key = value` fields of an Aperio image description, or undefined if it isn't one. */
export function parseAperioDescription(description: string): Map<string, string> | undefined {
  if (!description.startsWith('Aperio')) return undefined;
  const fields = new Map<string, string>();
  for (const field of description.split('|').slice(1)) {
    const equals = field.indexOf('=');
    if (equals > 0) fields.set(field.slice(0, equals).trim(), field.slice(equals + 1).trim());
  }
  return fields;
}

/** A positive number written with a decimal point or comma; anything else is null, never a guess. */
export function parsePositive(text: string | undefined): number | null {
  if (!text || !/^\s*(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?\s*$/i.test(text)) return null;
  const value = Number(text.replace(',', '.'));
  return value > 0 && Number.isFinite(value) ? value : null;
}

/** Aperio's descriptions have no field for the scanned part of a canvas, so exports add this one. */
export const BOUNDS_FIELD = 'Tilehouse Bounds';

/** `x,y,width,height`; anything else is null. */
export function parseBounds(text = ''): Rect | null {
  if (!/^-?\d{1,10},-?\d{1,10},\d{1,10},\d{1,10}$/.test(text)) return null;
  const [x, y, width, height] = text.split(',').map(Number) as [number, number, number, number];
  return { x, y, width, height };
}
