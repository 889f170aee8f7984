import type * as Native from '@node-rs/crc32';
import { requireNative } from './native-modules.js';

// To import CommonJS, Node first scans it for exports, which is slow and is repeated in every thread.
const { crc32: nativeCrc32 } = requireNative('@node-rs/crc32') as typeof Native;

/** The CRC-32 of zlib and zip, continued from `before`. The library uses the processor's instructions; Node's doesn't. */
export const crc32 = (bytes: Uint8Array, before = 0): number => nativeCrc32(bytes, before);
