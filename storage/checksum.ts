import { crc32 as nativeCrc32 } from '@node-rs/crc32';

/** The CRC-32 of zlib and zip, continued from `before`. The library uses the processor's instructions; Node's doesn't. */
export const crc32 = (bytes: Uint8Array, before = 0): number => nativeCrc32(bytes, before);
