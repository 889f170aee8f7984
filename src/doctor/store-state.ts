import { constants, existsSync } from 'node:fs';
import { access, statfs } from 'node:fs/promises';
import { dirname, posix } from 'node:path';
import type { Backend } from '../../storage/backend.js';
import { messageOf } from '../../storage/errors.js';
import { FORMAT_VERSION, type Layout, readLayout } from '../../storage/layout.js';
import { isManifestKey } from '../../storage/manifest.js';
import { openBackend } from '../../storage/open-backend.js';
import { decodeGrants, GRANTS_KEY } from '../access/grants-file.js';
import { endOf } from '../access/grants.js';

/** What could not be found out is left out. */
export interface StoreState extends Partial<Layout> {
  location: string;
  /** Why it can't be used: it is out of reach, damaged, or of a newer format. */
  problem?: string;
  exists?: boolean;
  formatVersion?: number;
  /** Of a store in a folder. Where there is none yet, whether one could be made. */
  writable?: boolean;
  /** Of a store in a folder. */
  freeBytes?: number;
  /** Writes whose process has died, and that nobody has cleared up after. */
  pendingRecovery?: number;
  /** Those that have not expired. */
  tokens?: number;
  /** Whether its servers ask for a token even on loopback. */
  asksForTokens?: boolean;
}

export async function storeState(location: string): Promise<StoreState> {
  const backend = openBackend(location);
  const state: StoreState = { location: backend.location };
  try {
    const layout = await readLayout(backend);
    state.exists = Boolean(layout);
    if (!backend.remote) Object.assign(state, await diskOf(backend.location));
    const { everHadTokens, grants } = decodeGrants(await backend.read(GRANTS_KEY));
    state.tokens = grants.filter((grant) => grant.kind === 'token' && endOf(grant) > Date.now()).length;
    state.asksForTokens = everHadTokens;
    if (!layout) return state;
    Object.assign(state, { formatVersion: FORMAT_VERSION, ...layout });
    state.pendingRecovery = await countAbandoned(backend);
    return state;
  } catch (error) {
    return { ...state, problem: messageOf(error) };
  } finally {
    await backend.close();
  }
}

async function diskOf(folder: string): Promise<Pick<StoreState, 'writable' | 'freeBytes'>> {
  if (!existsSync(folder) && dirname(folder) !== folder) return diskOf(dirname(folder));
  const disk = await statfs(folder).catch(() => undefined);
  return {
    writable: await access(folder, constants.W_OK).then(
      () => true,
      () => false,
    ),
    freeBytes: disk && disk.bavail * disk.bsize,
  };
}

/** Where no lock can be taken, live writers count too. */
async function countAbandoned(backend: Backend): Promise<number> {
  let count = 0;
  for (const key of (await backend.list('intents')).filter(isManifestKey)) {
    const lock = await backend.tryLock(posix.basename(key, '.json')).catch(() => null);
    if (lock !== undefined && (await backend.read(key).finally(() => lock?.release()))) count++;
  }
  return count;
}
