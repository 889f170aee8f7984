import { ConflictError } from '../../../storage/errors.js';
import { checkId } from '../../../storage/names.js';
import type { Storage } from '../../../storage/storage.js';
import { checkSameItem, findPrevious } from '../../items/lookup.js';
import { checkLength } from '../../upload-length.js';
import type { IngestSettings, SlideManifest } from '../details.js';
import { describeSettings, settingsOf } from './settings.js';

interface Upload extends IngestSettings {
  fileID: string;
  /** The length, if the sender has stated it. */
  bytes?: number | undefined;
  replace?: boolean | undefined;
}

/** Refuses, before its bytes are read, an upload that ingest is sure to refuse. */
export async function checkUpload(storage: Storage, upload: Upload): Promise<void> {
  const { fileID, bytes, replace } = upload;
  checkId(fileID);
  const settings = settingsOf(upload);
  checkLength(bytes ?? 0);
  const previous = await findPrevious(storage, fileID, replace);
  if (!previous) return;
  const { details } = checkSameItem<SlideManifest>(previous, {
    id: fileID,
    kind: 'slide',
    name: 'The upload',
  });
  // Only its content can tell whether a file of the same length is the one that is stored.
  const mayBeSame =
    (bytes ?? details.source.bytes) === details.source.bytes &&
    describeSettings(settings) === describeSettings(details.settings);
  if (replace || mayBeSame) return;
  throw new ConflictError(
    `"${fileID}" is already stored, with other content or options. Add ?replace to overwrite it, or choose another id.`,
  );
}
