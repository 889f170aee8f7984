import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { joinChecksums } from '../../storage/join-checksums.js';

const zlibChecksum = (bytes) => gzipSync(bytes, { level: 0 }).subarray(-8).readUInt32LE();

test.each([0, 1, 255, 256, 21_337, 65_536, 2 ** 24 + 3])(
  "a checksum joined with that of %i more bytes is zlib's of the whole",
  (length) => {
    const second = randomBytes(length);
    for (const first of [Buffer.alloc(0), randomBytes(100)]) {
      expect(joinChecksums(zlibChecksum(first), zlibChecksum(second), length)).toBe(
        zlibChecksum(Buffer.concat([first, second])),
      );
    }
  },
);
