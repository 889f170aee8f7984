/** The kinds of image file that a tile can be. */
export const imageTypes = {
  jpeg: { mediaType: 'image/jpeg', extension: 'jpg', signature: /^\xff\xd8\xff/ },
  png: { mediaType: 'image/png', extension: 'png', signature: /^\x89PNG/ },
  webp: { mediaType: 'image/webp', extension: 'webp', signature: /^RIFF.{4}WEBP/s },
} as const;

export type Codec = keyof typeof imageTypes;
export const CODECS = Object.keys(imageTypes) as Codec[];

/** Image sets take TIFF too, though no tile is one. */
export const isTiff = (bytes: Uint8Array): boolean =>
  /^(II[*+]\0|MM\0[*+])/.test(String.fromCharCode(...bytes.subarray(0, 4)));

/** The kind of image file that `bytes` start as, if any. */
export function codecOf(bytes: Uint8Array): Codec | undefined {
  const start = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1', 0, 12);
  return CODECS.find((codec) => imageTypes[codec].signature.test(start));
}
