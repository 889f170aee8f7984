import { downsampleOf } from '../../../../indexer/pyramid.js';
import { InputError } from '../../../../storage/errors.js';
import type { Instance } from '../../../formats/dicom/instance.js';
import { unfaithful } from '../../../formats/unfaithful.js';
import { codecOf } from './codecs.js';
import { DicomLevel, type Part } from './level.js';
import { instanceOf, type Member } from './series.js';

const COLOURS: Record<number, RegExp> = { 1: /^MONOCHROME[12]$/, 3: /^(RGB|YBR_(FULL|FULL_422|ICT|RCT))$/ };

/** Reads a file of a series, and refuses it unless it is one plane of 8-bit pixels that can be decoded. */
export async function readPart({ path, name }: Member): Promise<Part> {
  const instance = await instanceOf({ path, name });
  const { focalPlanes, opticalPaths, bits, samples, photometric, transferSyntax } = instance;
  if (focalPlanes > 1) throw unfaithful(name, `${focalPlanes} focal planes`);
  if (opticalPaths > 1) throw unfaithful(name, `${opticalPaths} optical paths (channels)`);
  if (bits !== 8) throw unfaithful(name, `${bits} bits a sample`);
  if (!COLOURS[samples]?.test(photometric)) {
    throw new InputError(
      `${name} has ${samples} samples a pixel as "${photometric}", not RGB or grey. Export it as RGB.`,
    );
  }
  if (!codecOf(instance)) {
    throw new InputError(
      `${name} has the transfer syntax ${transferSyntax}, which Tilehouse does not decode. Export it as JPEG, JPEG 2000 or uncompressed.`,
    );
  }
  return { path, name, instance };
}

/** The levels of a series, finest first. */
export async function pyramidOf(volumes: Member[]): Promise<DicomLevel[]> {
  const bySize = new Map<string, Part[]>();
  for (const member of volumes) {
    const part = await readPart(member);
    const { width, height, uid } = part.instance;
    const parts = bySize.get(`${width} ${height}`) ?? [];
    // A file may lie there twice.
    if (!uid || parts.every(({ instance }) => instance.uid !== uid))
      bySize.set(`${width} ${height}`, [...parts, part]);
  }
  const area = ([part]: Part[]): number => part!.instance.width * part!.instance.height;
  const levels = [...bySize.values()].sort((a, b) => area(b) - area(a));
  return levels.map((parts) => new DicomLevel(parts, downsampleFrom(levels[0]![0]!.instance, parts[0]!)));
}

function downsampleFrom(base: Instance, { name, instance: level }: Part): number {
  if (level === base) return 1;
  const bySize = downsampleOf(base, level);
  const bySpacing =
    base.micronsPerPixel && level.micronsPerPixel && level.micronsPerPixel / base.micronsPerPixel;
  const fits = (downsample: number, slackX: number, slackY: number): boolean =>
    Math.abs(base.width / downsample - level.width) <= slackX &&
    Math.abs(base.height / downsample - level.height) <= slackY;
  // Some scanners pad each level to whole frames, so that only the spacing tells its scale.
  const isPadded = level.width % level.frame.width === 0 && level.height % level.frame.height === 0;
  if (!isPadded && fits(bySize, 2, 2)) return bySize;
  if (bySpacing && bySpacing > 1.01 && fits(bySpacing, level.frame.width, level.frame.height))
    return bySpacing;
  if (fits(bySize, 2, 2)) return bySize;
  throw new InputError(
    `${name} shows another area than the finest level of its series. Put the files of each area in a folder of their own.`,
  );
}
