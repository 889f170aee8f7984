import { z } from 'zod';
import { StoreError } from '../../../storage/errors.js';
import { checkId, fileNameOf } from '../../../storage/names.js';
import { IMAGE_SET_KIND } from '../../images/details.js';
import { compilePatientPattern } from '../../images/labels/patients.js';
import { checkSameItem, findItemIgnoringCase } from '../../items/lookup.js';
import { checkLength } from '../../slides/ingest/upload.js';
import { jobKind } from './kind.js';

/** A result lists this many of each kind of remark. */
const MAX_LISTED = 100;
const UPLOAD = 'The upload';

export const importImagesJob = jobKind({
  params: z.strictObject({
    id: z.string(),
    bytes: z.int().optional(),
    replace: z.boolean().optional(),
    patient: z.string().optional(),
  }),
  takesUpload: true,
  subject: ({ id }) => fileNameOf(id),
  async check({ storage }, { id, bytes = 0, replace, patient }) {
    checkId(id);
    checkLength(bytes);
    if (patient !== undefined) compilePatientPattern(patient);
    const previous = await findItemIgnoringCase(storage, id).catch((error: unknown) => {
      if (!(replace && error instanceof StoreError)) throw error;
    });
    if (previous) checkSameItem(previous, { id, kind: IMAGE_SET_KIND, name: UPLOAD });
  },
  async run({ id, replace, patient }, { store, uploadPath, signal, progress }) {
    const onProgress = (done: number, total: number): void => progress(done / total);
    const report = await store.images.import(uploadPath!, {
      id,
      replace,
      patient,
      displayName: UPLOAD,
      signal,
      onProgress,
    });
    return {
      result: {
        ...report,
        unreadable: report.unreadable.slice(0, MAX_LISTED),
        duplicates: report.duplicates.slice(0, MAX_LISTED).map((paths) => paths.slice(0, MAX_LISTED)),
        ignored: report.ignored.slice(0, MAX_LISTED),
      },
    };
  },
});
