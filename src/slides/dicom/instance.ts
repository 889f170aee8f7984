import type { BulkData, DataSet } from '../../formats/dicom/data-set.js';
import { JPEG_SYNTAX } from '../../formats/dicom/tags.js';
import { encodeFile, MAX_NATIVE_BYTES } from '../../formats/dicom/write.js';
import { withSharp } from '../../imaging/sharp.js';
import { workAhead } from '../../jobs/work-ahead.js';
import { hasIccProfile, readIccProfile } from '../colour.js';
import type { SlideManifest, StoredLevel } from '../details.js';
import type { StoredSlide } from '../stored-slide.js';
import { type Instance, readFrame, type TransferSyntax, uncompressedFrameBytes } from './frames.js';
import { summariesOf } from './summaries.js';
import { revisionUid } from './uids.js';

const PHOTOMETRIC = { grey: 'MONOCHROME2', rgb: 'RGB', ycbcr: 'YBR_FULL_422' };

/** DICOM requires a spacing, and viewers open nothing without one. No microscope has this one, so it fools nobody. */
const UNKNOWN_SPACING_MM = 1;
const NOMINAL_DEPTH_MICRONS = 1;

const NOMINAL =
  'Dates are those of ingest. Depth, focus method, illumination and position on the glass are placeholders.';
const NO_SCALE = 'NO SCALE: the pixel spacing is a placeholder, in which 1 mm is one full-resolution pixel.';

const code = (CodeValue: string, CodingSchemeDesignator: string, CodeMeaning: string): DataSet => ({
  CodeValue,
  CodingSchemeDesignator,
  CodeMeaning,
});

/** A level that is a power of two but for the rounding of its size is stated as one, as wsidicom requires. */
function statedDownsample(base: StoredLevel, { width, height, downsample }: StoredLevel): number {
  const power = 2 ** Math.round(Math.log2(downsample));
  const rounded = Math.abs(width - base.width / power) < 2 && Math.abs(height - base.height / power) < 2;
  return rounded ? power : downsample;
}

function geometry({ details }: SlideManifest, level: number, frameType: DataSet['FrameType']): DataSet {
  const base = details.levels[0]!;
  const baseMm = details.micronsPerPixel ? details.micronsPerPixel / 1000 : UNKNOWN_SPACING_MM;
  const spacingMm = baseMm * statedDownsample(base, details.levels[level]!);
  return {
    ImagedVolumeWidth: base.width * baseMm,
    ImagedVolumeHeight: base.height * baseMm,
    ImagedVolumeDepth: NOMINAL_DEPTH_MICRONS,
    // The orientation that viewers show unturned. It runs against both axes, so the origin is the far corner.
    ImageOrientationSlide: [0, -1, 0, -1, 0, 0],
    TotalPixelMatrixOriginSequence: {
      XOffsetInSlideCoordinateSystem: base.height * baseMm,
      YOffsetInSlideCoordinateSystem: base.width * baseMm,
    },
    TotalPixelMatrixFocalPlanes: 1,
    SharedFunctionalGroupsSequence: {
      PixelMeasuresSequence: {
        PixelSpacing: [spacingMm, spacingMm],
        SliceThickness: NOMINAL_DEPTH_MICRONS / 1000,
      },
      WholeSlideMicroscopyImageFrameTypeSequence: { FrameType: frameType },
      OpticalPathIdentificationSequence: { OpticalPathIdentifier: '1' },
    },
  };
}

function pixels(instance: Instance, syntax: TransferSyntax): DataSet {
  const { colour, slide, level, storedBytes, grid } = instance;
  const { levels, source } = slide.manifest.details;
  const { codec } = levels[level]!;
  const lossless = levels[level]!.lossless && !source.lossy;
  const isJpeg = syntax === JPEG_SYNTAX;
  const samples = colour === 'grey' ? 1 : 3;
  return {
    SamplesPerPixel: samples,
    PhotometricInterpretation: PHOTOMETRIC[colour === 'ycbcr' && !isJpeg ? 'rgb' : colour],
    BitsStored: 8,
    HighBit: 7,
    PixelRepresentation: 0,
    ...(colour === 'grey'
      ? { PresentationLUTShape: 'IDENTITY', RescaleIntercept: 0, RescaleSlope: 1 }
      : { PlanarConfiguration: 0 }),
    LossyImageCompression: lossless && !isJpeg ? '00' : '01',
    ...((!lossless || isJpeg) && {
      LossyImageCompressionMethod: codec === 'webp' && !lossless ? 'WEBP' : 'ISO_10918_1',
      LossyImageCompressionRatio: (grid.width * grid.height * samples) / storedBytes,
    }),
  };
}

/** A VL Whole Slide Microscopy Image (PS3.3, A.32.8), but for its pixel data. */
export function describeInstance(
  instance: Instance,
  profile: BulkData | Uint8Array,
  syntax = instance.ownSyntax,
): DataSet {
  const { manifest } = instance.slide;
  const { study, series, instances } = summariesOf(manifest);
  const summary = instances[instance.level]!;
  return {
    ...study,
    ...series,
    ...summary,
    ...geometry(manifest, instance.level, summary.ImageType),
    ...pixels(instance, syntax),
    ContentDate: study.StudyDate,
    ContentTime: study.StudyTime,
    AcquisitionDateTime: (study.StudyDate as string) + (study.StudyTime as string),
    ImageComments: manifest.details.micronsPerPixel ? NOMINAL : `${NO_SCALE} ${NOMINAL}`,
    Manufacturer: 'Tilehouse',
    ManufacturerModelName: 'Tilehouse',
    DeviceSerialNumber: 'UNKNOWN',
    SoftwareVersions: 'UNKNOWN',
    FrameOfReferenceUID: revisionUid(manifest, 'frame of reference'),
    PositionReferenceIndicator: 'SLIDE_CORNER',
    PyramidUID: revisionUid(manifest, 'pyramid'),
    DimensionOrganizationType: 'TILED_FULL',
    DimensionOrganizationSequence: { DimensionOrganizationUID: revisionUid(manifest, 'dimensions') },
    AcquisitionContextSequence: [],
    IssuerOfTheContainerIdentifierSequence: [],
    ContainerTypeCodeSequence: code('433466003', 'SCT', 'Microscope slide'),
    SpecimenDescriptionSequence: {
      SpecimenIdentifier: series.ContainerIdentifier,
      SpecimenUID: revisionUid(manifest, 'specimen'),
      IssuerOfTheSpecimenIdentifierSequence: [],
      SpecimenPreparationSequence: [],
    },
    VolumetricProperties: 'VOLUME',
    SpecimenLabelInImage: 'NO',
    BurnedInAnnotation: 'NO',
    FocusMethod: 'AUTO',
    ExtendedDepthOfField: 'NO',
    NumberOfOpticalPaths: 1,
    OpticalPathSequence: {
      OpticalPathIdentifier: '1',
      IlluminationTypeCodeSequence: code('111744', 'DCM', 'Brightfield illumination'),
      IlluminationColorCodeSequence: code('414298005', 'SCT', 'Full Spectrum'),
      ObjectiveLensPower: manifest.details.magnification ?? undefined,
      ...(instance.colour !== 'grey' && {
        ICCProfile: profile,
        OpticalPathDescription: hasIccProfile(manifest) ? undefined : 'No colour profile: sRGB is assumed.',
      }),
    },
  };
}

/** DICOM requires a profile. For a slide with none this is sRGB, under which viewers leave its colours alone. */
export async function readStatedProfile(slide: StoredSlide): Promise<Uint8Array> {
  return (
    (await readIccProfile(slide)) ??
    withSharp(async (sharp) => {
      const pixel = sharp(Buffer.alloc(3), { raw: { width: 1, height: 1, channels: 3 } });
      return (await sharp(await pixel.withIccProfile('srgb').png().toBuffer()).metadata()).icc!;
    })
  );
}

const FRAMES_AHEAD = 4;

const nativeBytes = (instance: Instance): number => instance.frameCount * uncompressedFrameBytes(instance);

export const fitsInFile = (instance: Instance, syntax: TransferSyntax): boolean =>
  syntax === JPEG_SYNTAX || nativeBytes(instance) <= MAX_NATIVE_BYTES;

/** The instance as a DICOM file, read as it is consumed. */
export async function* readInstanceFile(
  instance: Instance,
  syntax: TransferSyntax,
): AsyncGenerator<Uint8Array> {
  const dataSet = describeInstance(instance, await readStatedProfile(instance.slide), syntax);
  const numbers = Array.from({ length: instance.frameCount }, (_, at) => at + 1);
  const frames = workAhead(numbers, FRAMES_AHEAD, (frame) => readFrame(instance, frame, syntax));
  yield* encodeFile(dataSet, syntax, frames, syntax === JPEG_SYNTAX ? undefined : nativeBytes(instance));
}
