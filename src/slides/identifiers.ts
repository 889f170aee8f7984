import { NotFoundError } from '../../storage/errors.js';
import { filesWithRole, readStoredFile } from '../../storage/manifest.js';
import { checkChoice } from '../arguments.js';
import { ASSOCIATED_IMAGES, type AssociatedImage, IDENTIFIERS_ROLE } from './details.js';
import type { StoredSlide } from './stored-slide.js';

/** The source's own text fields, such as `aperio.Filename`. */
export async function readIdentifiers(slide: StoredSlide): Promise<Record<string, string>> {
  const json = await readKeptFile(slide, IDENTIFIERS_ROLE, 'identifying fields');
  return JSON.parse(json.toString()) as Record<string, string>;
}

/** A photograph of the glass, as a PNG file. */
export function readAssociatedImage(slide: StoredSlide, name: AssociatedImage): Promise<Buffer> {
  checkChoice('name', name, ASSOCIATED_IMAGES);
  return readKeptFile(slide, name, `${name} image`);
}

function readKeptFile({ storage, manifest }: StoredSlide, role: string, noun: string): Promise<Buffer> {
  const [file] = filesWithRole(manifest, role);
  if (file) return readStoredFile(storage.backend, file);
  const cause = manifest.details.settings.keepIdentifiers
    ? 'Its source has none.'
    : 'To keep identifiers, ingest it again with --replace --keep-identifiers.';
  throw new NotFoundError(`Slide "${manifest.id}" has no ${noun}. ${cause}`);
}
