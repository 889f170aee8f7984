import { JPEG_SYNTAX, Tag, WHOLE_SLIDE_CLASS } from '#dist/src/formats/dicom/tags.js';
import { SIDE } from './pictures.js';

const UNDEFINED = 0xffff_ffff;
const shorts = (...values) => Buffer.from(Uint16Array.from(values).buffer);
const longs = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const marked = (tag, ...parts) => Buffer.concat([shorts(tag >>> 16, tag), ...parts]);
const evened = (value) => Buffer.concat([Buffer.from(value)], 2 * Math.ceil(value.length / 2));
const item = (bytes) => marked(Tag.item, longs(evened(bytes).length), evened(bytes));

/** One frame after another in a row, as a whole-slide file. `placed` states each one's position. */
export function dicom(
  frames,
  {
    syntax = JPEG_SYNTAX,
    photometric = 'YBR_FULL_422',
    placed,
    listed,
    side = SIDE,
    width = side * frames.length,
    height = side,
  } = {},
) {
  const element = (tag, vr, value, length = evened(value).length) => {
    if (syntax === '1.2.840.10008.1.2' && tag >>> 16 > 2) return marked(tag, longs(length), evened(value));
    const size = ['SQ', 'OB'].includes(vr) ? [shorts(0), longs(length)] : [shorts(length)];
    return marked(tag, Buffer.from(vr), ...size, evened(value));
  };
  const open = (tag, vr, items) =>
    element(tag, vr, Buffer.concat([...items, marked(Tag.sequenceEnd, longs(0))]), UNDEFINED);
  const sequence = (tag, ...elements) => element(tag, 'SQ', item(Buffer.concat(elements)));
  const position = (_, at) =>
    item(
      sequence(
        Tag.planePosition,
        element(Tag.columnPosition, 'SL', longs(1 + at * side)),
        element(Tag.rowPosition, 'SL', longs(1)),
      ),
    );
  const offsets = frames.map((_, at) => Buffer.concat(frames.slice(0, at).map(item)).length);
  return Buffer.concat([
    Buffer.alloc(128),
    Buffer.from('DICM'),
    element(Tag.mediaStorageClass, 'UI', WHOLE_SLIDE_CLASS),
    element(Tag.transferSyntax, 'UI', syntax),
    element(Tag.imageType, 'CS', 'ORIGINAL\\PRIMARY\\VOLUME'),
    element(Tag.seriesUid, 'UI', '1.2'),
    element(Tag.samplesPerPixel, 'US', shorts(3)),
    element(Tag.photometric, 'CS', photometric),
    element(Tag.frameCount, 'IS', String(frames.length).padEnd(10)),
    element(Tag.rows, 'US', shorts(side)),
    element(Tag.columns, 'US', shorts(side)),
    element(Tag.bitsAllocated, 'US', shorts(8)),
    element(Tag.totalColumns, 'UL', longs(width)),
    element(Tag.totalRows, 'UL', longs(height)),
    sequence(Tag.opticalPaths, element(Tag.iccProfile, 'OB', 'RGB '.padStart(20))),
    sequence(
      Tag.sharedGroups,
      sequence(Tag.pixelMeasures, element(Tag.pixelSpacing, 'DS', '0.0005\\0.0005')),
    ),
    ...(placed ? [open(Tag.perFrameGroups, 'SQ', frames.map(position))] : []),
    syntax.includes('.1.2.4.')
      ? open(Tag.pixelData, 'OB', [longs(...(listed ? offsets : [])), ...frames].map(item))
      : element(Tag.pixelData, 'OB', Buffer.concat(frames)),
  ]);
}
