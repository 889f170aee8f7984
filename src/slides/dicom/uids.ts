import { createHash } from 'node:crypto';
import type { SlideManifest } from '../details.js';

/** A version 8 UUID (RFC 9562) from a hash, with its last byte left free for a level's number. */
function uuidOf(...names: string[]): bigint {
  const bytes = createHash('sha256')
    .update(['tilehouse', ...names].join('\0'))
    .digest();
  bytes[6] = (bytes[6]! & 0x0f) | 0x80;
  bytes[8] = (bytes[8]! & 0x3f) | 0x80;
  bytes[15] = 0;
  return BigInt(`0x${bytes.toString('hex', 0, 16)}`);
}

/** Follows from the id alone, so that a link to the study outlives a replacement. */
export const studyUid = (id: string): string => `2.25.${uuidOf('study', id)}`;

/** The UID of something that is new when the slide is replaced. */
export const revisionUid = (
  { id, details }: SlideManifest,
  kind: 'series' | 'frame of reference' | 'dimensions' | 'specimen' | 'pyramid',
): string => `2.25.${uuidOf(kind, id, details.revision)}`;

/** One for each level. */
export function instanceUids({ id, details }: SlideManifest): string[] {
  const first = uuidOf('instance', id, details.revision);
  return details.levels.map((_, level) => `2.25.${first + BigInt(level)}`);
}
