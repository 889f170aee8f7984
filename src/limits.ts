import { totalmem } from 'node:os';
import { formatCount, LimitError } from '../storage/errors.js';

/** What one request may ask for. Each is set well above real use. */
export const LIMITS = {
  regionPixels: 2 ** 28,
  /** JPEG itself stops at 65,500. */
  regionSide: 65_500,
  /** Scanners stay under 500,000 a side. */
  slideSide: 2 ** 24,
  slidePixels: 2 ** 42,
  iiifPixels: 2 ** 25,
  /** WebP's own limit. */
  iiifSide: 16_383,
  thumbnailSide: 4096,
  sqlCharacters: 2 ** 20,
  /** Of brackets in a query, and of lists in its parameters. */
  sqlNesting: 200,
  /** Of one result over HTTP, where it is streamed. */
  resultBytes: 2 ** 40,
  /** Of one result that the library holds whole. */
  resultRows: 10_000_000,
  /** The query with its parameters. */
  sqlBodyBytes: 2 ** 24,
  /** A CSV or xlsx file, and each sheet when unpacked. */
  tableBytes: 2 ** 26,
  /** Of a CSV file, blank ones included: each takes far more memory than its bytes. */
  tableLines: 2 ** 22,
  /** Values of a reconstruction that are held in memory at once. */
  arrayBytes: 2 ** 31,
  /** Twice those of an 8K micromirror device. */
  matrixPixels: 2 ** 26,
  matrixCount: 2 ** 24,
  /** The messages of one push to a stream. */
  pushBytes: 2 ** 28,
  searchMatches: 100_000,
  /** Queued, running and remembered. */
  jobs: 10_000,
  uploadBytes: 2 ** 36,
} as const;

/** Throws unless one read may give so many bytes. */
export function checkReadBytes(bytes: number): void {
  if (bytes <= LIMITS.arrayBytes) return;
  throw new LimitError(
    `That is ${formatCount(bytes)} bytes, and one read gives at most ${formatCount(LIMITS.arrayBytes)}. ` +
      'Read it in parts, or export it.',
  );
}

/** This machine's memory, or its container's share of that. */
export const machineMemoryBytes = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity);
