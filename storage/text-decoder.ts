// The one place where the bytes of people's text files become characters. src/text/ adds the refusals and warnings.
const SAMPLE_BYTES = 4096;
const MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** What the byte-order mark says, if there is one. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  const start = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1];
}

/** The form of Unicode that the bytes are in, if they are Unicode. */
export function encodingOf(bytes: Uint8Array): string {
  const marked = markedEncoding(bytes);
  if (marked) return marked;
  // Without a mark, UTF-16 shows by the zero halves of its digits, separators and Latin letters.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros: [number, number] = [0, 0];
  for (let at = sample.indexOf(0); at >= 0; at = sample.indexOf(0, at + 1)) zeros[at % 2]!++;
  const half = zeros[0] > zeros[1] ? 0 : 1;
  const areMany = sample[half] === 0 || zeros[half] >= Math.max(2, sample.length / 8);
  if (!areMany || zeros[half] <= 2 * zeros[1 - half]!) return 'utf-8';
  return half === 0 ? 'utf-16be' : 'utf-16le';
}

/** Takes one piece after another, and then nothing, to end. */
type Decode = (bytes?: Uint8Array) => string;

function utf32Decoder(littleEndian: boolean): Decode {
  let rest = Buffer.alloc(0);
  return (bytes = new Uint8Array()) => {
    const all = Buffer.concat([rest, bytes]);
    rest = all.subarray(all.length & ~3);
    return Array.from({ length: all.length >> 2 }, (_, at) => {
      const point = littleEndian ? all.readUInt32LE(4 * at) : all.readUInt32BE(4 * at);
      return String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
    }).join('');
  };
}

function standardDecoder(encoding: string, fatal: boolean): Decode {
  const decoder = new TextDecoder(encoding, { fatal });
  // Unless it streams, Node 20 reads Windows-1252 as Latin-1, which has no euro sign or dashes.
  return (bytes) => (bytes ? decoder.decode(bytes, { stream: true }) : decoder.decode());
}

/** Drops byte-order marks, and the Ctrl-Z with which DOS ends a file. If `fatal`, wrong bytes throw. */
export function textDecoder(encoding: string, fatal: boolean): Decode {
  const decode = encoding.startsWith('utf-32')
    ? utf32Decoder(encoding.endsWith('le'))
    : standardDecoder(encoding, fatal);
  let isFirst = true;
  return (bytes) => {
    const text = isFirst ? decode(bytes).replace(/^\ufeff+/, '') : decode(bytes);
    isFirst &&= text === '';
    const end = text.trimEnd().length - 1;
    return text[end] === '\x1a' ? text.slice(0, end) : text;
  };
}

export function decodeAs(bytes: Uint8Array, encoding: string, fatal = false): string {
  const decode = textDecoder(encoding, fatal);
  return decode(bytes) + decode();
}

/** Unicode, or else Windows-1252: for files whose other characters stand only in titles and comments. */
export function decodeAnyText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = decodeAs(bytes, encoding);
  const isLegacy = encoding === 'utf-8' && !markedEncoding(bytes) && text.includes('\ufffd');
  return isLegacy ? decodeAs(bytes, 'windows-1252') : text;
}
