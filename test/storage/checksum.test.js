import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { crc32 as ours } from '../../storage/checksum.js';

function expectSameAsZlib(first, second) {
  expect(ours(second, ours(first))).toBe(crc32(Buffer.concat([first, second])));
}

test('extending a checksum equals zlib on the joined bytes', () => {
  const bytes = fc.uint8Array({ maxLength: 700, size: 'max' });
  fc.assert(fc.property(bytes, bytes, expectSameAsZlib));
});

test.each([0, 255, 256, 65_535, 65_536, 2 ** 24 + 257])('a checksum extends over %i bytes', (length) => {
  expectSameAsZlib(Buffer.from('start'), Buffer.alloc(length, 'tiles'));
});
