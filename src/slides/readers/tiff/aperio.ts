import { BOUNDS_FIELD, parseAperioDescription, parseBounds, parsePositive } from '../../../formats/aperio.js';
import type { TiffDialect } from './dialect.js';

export const aperio: TiffDialect = ({ description }) => {
  const fields = parseAperioDescription(description);
  if (!fields) return undefined;
  const number = (name: string): number | null =>
    parsePositive([...fields].findLast(([key]) => key.toLowerCase() === name)?.[1]);
  return {
    vendor: 'aperio',
    micronsPerPixel: number('mpp'),
    magnification: number('appmag'),
    bounds: parseBounds(fields.get(BOUNDS_FIELD)),
    fields: Object.fromEntries([...fields].map(([key, value]) => [`aperio.${key}`, value])),
    onlyLevelsAreTiled: true,
  };
};
