import type { OptionTable, ValuesOf } from '../../options.js';

/** How a scan is read. This file imports nothing heavy: --help loads it. */
export const readingOptions = {
  background: {
    type: 'file',
    reading: true,
    about: 'a scan to subtract, empty or rotated: a file, or a folder of one file for each channel',
  },
  frequencies: {
    type: 'series',
    reading: true,
    about: "a file, first:last or first:last:step (default: the scan's own)",
  },
  times: { type: 'series', reading: true, about: 'likewise, for traces in the time domain' },
  antennas: { type: 'file', reading: true, about: 'x, y and perhaps z of each antenna, one a row' },
  antennaUnit: {
    type: ['m', 'cm', 'mm'],
    reading: true,
    about: "of the antennas' positions (default: as their file says, or metres)",
  },
  sParameters: {
    type: ['all', 'reflection', 'transmission', 'S11', 'S21', 'S12', 'S22'],
    reading: true,
    about: 'what to take from each Touchstone file (default: all of a lone file, S21 of one for each pair)',
  },
  channels: {
    type: 'file',
    reading: true,
    about:
      "the two antennas of each channel, one pair a row, counted from 0 or 1 (default: by the scan's files)",
  },
} as const satisfies OptionTable;

export type ReadingOptions = ValuesOf<typeof readingOptions>;
