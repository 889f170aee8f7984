import type { Backend } from '../../storage/backend.js';
import { recover } from '../../storage/commit.js';
import { sweepFolders } from '../../storage/local/lent-folder.js';
import { isUnfinishedPut } from '../../storage/local/sink.js';
import { DATA_TREES } from '../../storage/trees.js';
import { JobRecords } from '../jobs/queue/records.js';
import { sweepUploads } from '../jobs/queue/uploads.js';

/** Clears all that dead processes left, including what is too costly for every writer to look for. */
export async function clearLeftovers(backend: Backend): Promise<void> {
  await recover(backend);
  await sweepUploads(backend, new JobRecords(backend), []);
  for (const folder of backend.remote ? ['state'] : ['state', 'manifests', ...DATA_TREES])
    await backend.remove((await backend.list(folder)).filter(isUnfinishedPut));
  await sweepFolders();
}
