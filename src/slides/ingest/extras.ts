import type { Backend } from '../../../storage/backend.js';
import { FileWriter } from '../../../storage/file-writer.js';
import type { StoredFile } from '../../../storage/manifest.js';
import { extrasFolder } from '../../../storage/tiles/schemes.js';
import { encodeImage } from '../../imaging/encode.js';
import { ASSOCIATED_IMAGES, ICC_ROLE, IDENTIFIERS_ROLE } from '../details.js';
import type { SlideSource } from '../source.js';
import type { IngestPlan } from './plan.js';

/**
 * Stores a source's ICC profile and, on request, what identifies it. Each is a file rather than part of the manifest,
 * so that no cache of manifests holds a copy after the slide is removed.
 */
export async function writeExtras(
  backend: Backend,
  source: SlideSource,
  { fileID, generation, keepIdentifiers }: Pick<IngestPlan, 'fileID' | 'generation' | 'keepIdentifiers'>,
): Promise<StoredFile[]> {
  const files: StoredFile[] = [];
  const write = async (role: string, extension: string, bytes: Uint8Array): Promise<void> => {
    const key = `${extrasFolder(fileID)}/${generation}.${extension}`;
    files.push(await FileWriter.write(backend, { key, role }, (file) => file.append(bytes)));
  };

  const profile = await source.iccProfile?.();
  if (profile?.length) await write(ICC_ROLE, 'icc', profile);
  if (!keepIdentifiers) return files;
  const { fields = {}, images = {} } = (await source.identifiers?.()) ?? {};
  await write(IDENTIFIERS_ROLE, 'identifiers.json', Buffer.from(JSON.stringify(fields)));
  for (const name of ASSOCIATED_IMAGES) {
    const image = images[name];
    if (image) await write(name, `${name}.png`, await encodeImage(image, 'png'));
  }
  return files;
}
