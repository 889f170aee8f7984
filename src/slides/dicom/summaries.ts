import type { DataSet } from '../../formats/dicom/data-set.js';
import { WHOLE_SLIDE_CLASS } from '../../formats/dicom/tags.js';
import type { SlideManifest } from '../details.js';
import { cellCount, frameGrid } from './frames.js';
import { uidsOf } from './studies.js';

/** What a search matches. All of it comes from the manifest, so no other file is opened. */
interface Summaries {
  study: DataSet;
  series: DataSet;
  instances: DataSet[];
}

const MAX_TEXT_BYTES = 64;

/** Text as a DICOM long string, in which a backslash would part values. `ending` is never cut. */
function longString(text: string, ending = ''): string {
  const characters = [...text.replaceAll('\\', '_')];
  const fits = (tail: string): boolean => Buffer.byteLength(characters.join('') + tail) <= MAX_TEXT_BYTES;
  if (fits(ending)) return characters.join('') + ending;
  while (!fits(`...${ending}`)) characters.pop();
  return `${characters.join('')}...${ending}`;
}

function summarise(manifest: SlideManifest): Summaries {
  const { levels, ingestedAt = manifest.committedAt, micronsPerPixel } = manifest.details;
  const uids = uidsOf(manifest);
  const id = longString(manifest.id);
  const digits = ingestedAt.replace(/\D/g, '');
  const [date, time] = [digits.slice(0, 8), digits.slice(8, 14)];
  return {
    study: {
      SpecificCharacterSet: 'ISO_IR 192',
      TimezoneOffsetFromUTC: '+0000',
      StudyInstanceUID: uids.study,
      StudyDate: date,
      StudyTime: time,
      StudyDescription: id,
      StudyID: [],
      AccessionNumber: [],
      ReferringPhysicianName: [],
      PatientID: id,
      PatientName: id.replace(/[=^]/g, '_'),
      PatientBirthDate: [],
      PatientSex: [],
    },
    series: {
      SeriesInstanceUID: uids.series,
      Modality: 'SM',
      SeriesNumber: 1,
      SeriesDate: date,
      SeriesTime: time,
      SeriesDescription: micronsPerPixel ? id : longString(manifest.id, ' (no scale)'),
      ContainerIdentifier: id,
    },
    instances: levels.map((level, number) => {
      const grid = frameGrid(level);
      return {
        SOPClassUID: WHOLE_SLIDE_CLASS,
        SOPInstanceUID: uids.instances[number],
        InstanceNumber: number + 1,
        ImageType: number === 0 ? FULL_RESOLUTION : RESAMPLED,
        Rows: grid.cellHeight,
        Columns: grid.cellWidth,
        BitsAllocated: 8,
        NumberOfFrames: cellCount(grid),
        TotalPixelMatrixColumns: level.width,
        TotalPixelMatrixRows: level.height,
      };
    }),
  };
}

const FULL_RESOLUTION = ['DERIVED', 'PRIMARY', 'VOLUME', 'NONE'];
const RESAMPLED = ['DERIVED', 'PRIMARY', 'VOLUME', 'RESAMPLED'];

const summaries = new WeakMap<SlideManifest, Summaries>();

export function summariesOf(manifest: SlideManifest): Summaries {
  if (!summaries.has(manifest)) summaries.set(manifest, summarise(manifest));
  return summaries.get(manifest)!;
}
