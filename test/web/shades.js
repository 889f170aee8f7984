import sharp from 'sharp';
import { folderOf } from '../support/workspace.js';

export const ID = "<b>it's 50%";
export const LIGHT = '<i>light';

/**
 * Plain squares, dark and light: 10 of each to train on, and 5 to validate and to test. In the test split
 * dark/0.png is white and dark/1.png is pale, so that any sensible model is wrong on these two, and surest of the first.
 */
export async function shades() {
  const files = {};
  for (const [split, count] of Object.entries({ train: 10, validation: 5, test: 5 })) {
    for (const [label, base] of Object.entries({ dark: 40, [LIGHT]: 200 })) {
      for (let at = 0; at < count; at++) {
        const level = (split === 'test' && label === 'dark' && [250, 150][at]) || base + at;
        const create = {
          width: 10 + split.length,
          height: 20,
          channels: 3,
          background: { r: level, g: level, b: level },
        };
        files[`${split}/${label}/${at}.png`] = await sharp({ create }).png().toBuffer();
      }
    }
  }
  return { folder: folderOf(files), files };
}
