import type { Backend } from './backend.js';
import { UsageError } from './errors.js';
import { fenced } from './fence.js';
import { LocalBackend } from './local/backend.js';

export function openBackend(location: string): Backend {
  if (location === '' || /^[a-z][a-z0-9+.-]+:\/\//i.test(location)) {
    throw new UsageError(
      `"${location}" is not a folder. Name a folder on a disk that this machine has mounted.`,
    );
  }
  return fenced(new LocalBackend(location));
}
