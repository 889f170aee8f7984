import { describeSlide, type LevelInfo, type SlideInfo } from '../../../slides/details.js';
import { type Columns, createTable } from './create-table.js';
import type { DefineRelation } from './relation.js';

type SlideRow = SlideInfo & Record<`bounds${'X' | 'Y' | 'Width' | 'Height'}`, number | undefined>;

const SLIDE_COLUMNS: Columns<SlideRow> = {
  fileID: 'VARCHAR',
  width: 'BIGINT',
  height: 'BIGINT',
  micronsPerPixel: 'DOUBLE',
  magnification: 'DOUBLE',
  vendor: 'VARCHAR',
  levelCount: 'INTEGER',
  tileCount: 'BIGINT',
  sourceBytes: 'BIGINT',
  storedBytes: 'BIGINT',
  revision: 'VARCHAR',
  generation: 'VARCHAR',
  ingestedAt: 'TIMESTAMPTZ',
  boundsX: 'BIGINT',
  boundsY: 'BIGINT',
  boundsWidth: 'BIGINT',
  boundsHeight: 'BIGINT',
  tiling: 'VARCHAR',
  exact: 'BOOLEAN',
  iccProfileBytes: 'BIGINT',
  hasIdentifiers: 'BOOLEAN',
};

const LEVEL_COLUMNS: Columns<LevelInfo & { fileID: string }> = {
  fileID: 'VARCHAR',
  imageLevel: 'INTEGER',
  width: 'BIGINT',
  height: 'BIGINT',
  downsample: 'DOUBLE',
  micronsPerPixel: 'DOUBLE',
  cellWidth: 'INTEGER',
  cellHeight: 'INTEGER',
  columns: 'INTEGER',
  rows: 'INTEGER',
  tileCount: 'BIGINT',
  codec: 'VARCHAR',
  origin: 'VARCHAR',
  lossless: 'BOOLEAN',
};

export const SLIDE_AND_LEVEL_COLUMNS = Object.keys({ ...SLIDE_COLUMNS, ...LEVEL_COLUMNS });

export const defineSlides: DefineRelation = async (context) =>
  createTable(
    context,
    'slides',
    SLIDE_COLUMNS,
    (await context.slides.all()).map(describeSlide).map(slideRow),
  );

function slideRow(slide: SlideInfo): SlideRow {
  const { x, y, width, height } = slide.bounds ?? {};
  return { ...slide, boundsX: x, boundsY: y, boundsWidth: width, boundsHeight: height };
}

export const defineLevels: DefineRelation = async (context) => {
  const slides = (await context.slides.all()).map(describeSlide);
  const rows = slides.flatMap(({ fileID, levels }) => levels.map((level) => ({ fileID, ...level })));
  await createTable(context, 'levels', LEVEL_COLUMNS, rows);
};
