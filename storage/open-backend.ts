import type { Backend } from './backend.js';
import { UsageError } from './errors.js';
import { fenced } from './fence.js';
import { HdfsObjectStore } from './hdfs/object-store.js';
import { LocalBackend } from './local/backend.js';
import { RemoteBackend } from './remote/backend.js';
import type { ObjectStore } from './remote/object-store.js';
import { S3ObjectStore } from './s3/object-store.js';

/** By the scheme of a store's location. */
const objectStores = new Map<string, new (location: string) => ObjectStore>([
  ['s3', S3ObjectStore],
  ['s3a', S3ObjectStore],
  ['hdfs', HdfsObjectStore],
  ['webhdfs', HdfsObjectStore],
  ['swebhdfs', HdfsObjectStore],
]);

export function openBackend(location: string): Backend {
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(location)?.[1]!.toLowerCase();
  if (location !== '' && !scheme) return fenced(new LocalBackend(location));
  const Objects = objectStores.get(scheme ?? '');
  if (Objects) return fenced(new RemoteBackend(new Objects(location)));
  const schemes = [...objectStores.keys()].map((name) => `${name}://`).join(', ');
  throw new UsageError(
    `"${location}" is not a folder. Name a folder, or an address that starts with one of ${schemes}.`,
  );
}
