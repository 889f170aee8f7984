import { QueryError } from '../../../storage/errors.js';
import { ZipLayout } from '../../formats/zip.js';
import { codecOf, imageTypes, isTiff } from '../../imaging/image-types.js';
import { safeFileName } from '../../text/file-name.js';
import type { Encoder } from './index.js';
import { valueText } from './text.js';

const KEY_COLUMNS = ['fileid', 'imagelevel', 'tileindex'];

/** Leaves room, in the 255 bytes of a file name, for a row number and an extension. */
const MAX_STEM_BYTES = 230;

/** The end of the text, where the tile's key is, cut between characters. */
function shortened(text: string): string {
  if (Buffer.byteLength(text) <= MAX_STEM_BYTES) return text;
  return Buffer.from(text)
    .subarray(-MAX_STEM_BYTES)
    .toString()
    .replace(/^\ufffd+/, '');
}

const safeName = (text: string): string => safeFileName(shortened(text), () => '_') || '_';

function extensionOf(content: Uint8Array): string {
  const codec = codecOf(content);
  if (codec) return imageTypes[codec].extension;
  return isTiff(content) ? 'tif' : 'bin';
}

/** One file for each blob, named `fileID_imageLevel_tileIndex` as far as the result has those, else by row number. */
export const encodeZip: Encoder = async function* ({ columns, batches }, allocate) {
  const blobs = [...columns.keys()].filter((at) => columns[at]!.type.kind === 'blob');
  if (blobs.length === 0)
    throw new QueryError(
      'A zip holds files, and this result has none. Select tileBytes, or choose another format.',
    );
  const keyColumn = (key: string): number => columns.findIndex(({ name }) => name.toLowerCase() === key);
  const keys = KEY_COLUMNS.map(keyColumn).filter((at) => at >= 0);
  const numbered = keyColumn('tileindex') < 0;
  const zip = new ZipLayout();
  const used = new Set<string>();
  let rowNumber = 0;

  for await (const batch of batches) {
    const pieces: Uint8Array[] = [];
    for (const row of batch) {
      const parts = keys.map((at) => (row[at] === null ? 'null' : valueText(row[at]!, columns[at]!.type)));
      rowNumber++;
      if (numbered) parts.push(String(rowNumber));
      for (const at of blobs) {
        const content = row[at] as Uint8Array | null;
        if (!content) continue;
        let stem = safeName([...parts, ...(blobs.length > 1 ? [columns[at]!.name] : [])].join('_'));
        while (used.has(stem.toLowerCase())) stem += `_${rowNumber}`;
        used.add(stem.toLowerCase());
        pieces.push(zip.entry(`${stem}.${extensionOf(content)}`, content), content);
      }
    }
    const part = allocate(pieces.reduce((sum, piece) => sum + piece.length, 0));
    let filled = 0;
    for (const piece of pieces) {
      part.set(piece, filled);
      filled += piece.length;
    }
    yield part;
  }
  yield zip.end();
};
