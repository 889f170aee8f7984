// Loaded only when it is needed, since zod would add a quarter to the start of every command.
import { z } from 'zod';
import { StoreError } from '../../storage/errors.js';

export const GRANTS_KEY = 'state/tokens.json';

const grant = z.object({
  kind: z.enum(['token', 'link', 'session']),
  /** A session has its token's. */
  name: z.string(),
  scope: z.enum(['read', 'write', 'slide']),
  hash: z.string(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime().nullable(),
  /** The name of the token with which it ends. */
  madeBy: z.string().optional(),
  slide: z.string().optional(),
  /** Tells the slide from a later one that is given the same id. */
  firstRevision: z.string().optional(),
});

/** `everHadTokens` outlasts the last token, so that revoking it doesn't open a server to all. */
const grantsFile = z.object({ everHadTokens: z.boolean(), grants: z.array(grant) });

/** What a secret entitles its holder to. */
export type Grant = z.infer<typeof grant>;
export type GrantsFile = z.infer<typeof grantsFile>;

export function decodeGrants(bytes: Buffer | undefined): GrantsFile {
  if (!bytes) return { everHadTokens: false, grants: [] };
  try {
    return grantsFile.parse(JSON.parse(bytes.toString()));
  } catch {
    throw new StoreError(
      `${GRANTS_KEY} is damaged. Restore it from a backup, or delete it and create the tokens again.`,
    );
  }
}
