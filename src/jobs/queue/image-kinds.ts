import { z } from 'zod';
import { checkId, fileNameOf } from '../../../storage/names.js';
import { IMAGE_SET_KIND } from '../../images/details.js';
import { compilePatientPattern } from '../../images/labels/patients.js';
import { checkSameItem, findPrevious } from '../../items/lookup.js';
import { checkLength } from '../../upload-length.js';
import { checkOneSource, jobKind, MAX_LISTED } from './kind.js';

const UPLOAD = 'The upload';

export const importImagesJob = jobKind({
  params: z.strictObject({
    id: z.string(),
    path: z.string().optional().describe("A folder or a zip archive in the server's import folder."),
    labels: z.string().optional().describe('A table of labels there.'),
    bytes: z.int().optional(),
    replace: z.boolean().optional(),
    patient: z.string().optional(),
  }),
  takesUpload: 'optional',
  subject: ({ id }) => fileNameOf(id),
  async check({ storage }, { id, path, labels, bytes = 0, replace, patient }, sources) {
    await checkOneSource(path, sources);
    if (labels !== undefined) await sources.importFolder.resolve(labels);
    checkId(id);
    checkLength(bytes);
    if (patient !== undefined) compilePatientPattern(patient);
    const previous = await findPrevious(storage, id, replace);
    if (previous) checkSameItem(previous, { id, kind: IMAGE_SET_KIND, name: path ?? UPLOAD });
  },
  async run({ id, path, labels, replace, patient }, { store, uploadPath, importFolder, signal, progress }) {
    const onProgress = (done: number, total: number): void => progress(done / total);
    const report = await store.images.import(uploadPath ?? (await importFolder.resolve(path!)), {
      id,
      replace,
      patient,
      labels: labels === undefined ? undefined : await importFolder.resolve(labels),
      displayName: path ?? UPLOAD,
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
