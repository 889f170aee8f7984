import { NotFoundError } from '../../storage/errors.js';
import type { Store } from '../store.js';
import type { Stream } from './stream.js';

const openStreams = new WeakMap<Store, Map<string, Stream>>();

/** The stream that this process is taking under that id. */
export function requireStream(store: Store, id: string): Stream {
  const open = openStreams.get(store) ?? new Map<string, Stream>();
  if (open.has(id)) return open.get(id)!;
  const others = [...open.keys()].map((other) => `"${other}"`).join(', ');
  throw new NotFoundError(
    `This server takes no stream "${id}". ${others ? `It takes ${others}.` : 'Start one with `tilehouse stream`, and send to the address that it prints.'}`,
  );
}

/** Lets the store's servers find the stream, until the function that this gives is called. */
export function announce(store: Store, stream: Stream): () => void {
  const open = openStreams.get(store) ?? new Map<string, Stream>();
  openStreams.set(store, open.set(stream.scan.id, stream));
  return () => void open.delete(stream.scan.id);
}
