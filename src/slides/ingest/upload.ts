import { createWriteStream } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { formatCount, LimitError } from '../../../storage/errors.js';
import { checkId } from '../../../storage/names.js';
import { LIMITS } from '../../limits.js';
import type { IngestSettings } from '../details.js';
import { ingest, type IngestContext, type IngestOptions, type IngestResult } from './ingest.js';
import { settingsOf } from './settings.js';

/** Ingests a slide that arrives as a stream. Readers need to seek, so it is saved in the cache folder first. */
export async function ingestStream(
  context: IngestContext,
  id: string,
  bytes: AsyncIterable<Uint8Array>,
  options: IngestSettings & Pick<IngestOptions, 'replace' | 'signal'>,
): Promise<Exclude<IngestResult, { status: 'failed' }>> {
  checkId(id);
  // A wrong option is refused before the body is read.
  settingsOf(options);
  const { cacheFolder } = context.storage.backend;
  await mkdir(cacheFolder, { recursive: true });
  const folder = await mkdtemp(join(cacheFolder, 'upload-'));
  try {
    const path = join(folder, 'slide');
    await pipeline(limited(bytes), createWriteStream(path));
    const [result] = (await ingest(context, [path], { ...options, id, displayName: id })).results;
    if (result!.status === 'failed') throw result!.error;
    return result!;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function* limited(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let total = 0;
  for await (const chunk of chunks) {
    if ((total += chunk.length) > LIMITS.uploadBytes) {
      throw new LimitError(
        `An upload is at most ${formatCount(LIMITS.uploadBytes)} bytes. Use \`tilehouse ingest\` on the server.`,
      );
    }
    yield chunk;
  }
}
