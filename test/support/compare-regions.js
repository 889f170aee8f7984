import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { python } from './outside.js';
import { temporaryFolder } from './workspace.js';

export const psnrOf = (squaredError) => 10 * Math.log10(255 ** 2 / squaredError);

/** The PSNR of each region, as `read` gives it, against an outside reader; Infinity where they are equal. */
export async function compareRegions(path, reader, regions, read) {
  const folder = temporaryFolder();
  const request = [];
  for (const region of regions) {
    request.push({ ...region, path: join(folder, `${request.length}.rgb`) });
    writeFileSync(request.at(-1).path, (await read(region)).data);
  }
  writeFileSync(join(folder, 'request.json'), JSON.stringify(request));
  const { errors, ...rest } = await python('compare_regions.py', path, reader, join(folder, 'request.json'));
  return { ...rest, psnrs: errors.map(psnrOf) };
}
