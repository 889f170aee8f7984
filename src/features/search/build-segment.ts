import { seededRandom } from '../../../indexer/seeded-random.js';
import { crc32 } from '../../../storage/checksum.js';
import { Centres } from './centres.js';
import { Nearest } from './nearest.js';
import type { Metric } from './request.js';
import { rowsIn, type Run } from './runs.js';
import type { SegmentHeader } from './segment-file.js';
import { blockShape, VectorSpace } from './vector-space.js';

const CLUSTERS_PER_ROOT_ROW = 2.5;
/** Every row is compared with every centre, so without this a build would take time beyond proportion. */
const MAX_CLUSTERS = 1280;
const SAMPLE_PER_CLUSTER = 32;
const TRIALS = 300;
const TRIAL_MATCHES = 10;
const TARGET_RECALL = 0.975;
const MIN_PROBES = 8;

/** A stored vector that is searched for, to learn how many clusters a search must look through. */
interface Trial {
  point: number;
  /** The rows that don't count as its matches. */
  from: number;
  to: number;
}

/** An inverted file: the vectors in k-means clusters, each coded in 8 bits as an offset from its cluster's centre. */
export async function buildSegment(
  runs: Run[],
  metric: Metric,
  dimension: number,
  onProgress: (share: number) => void,
): Promise<{ header: SegmentHeader; blocks: Uint8Array[] }> {
  const { width, centreBytes, recordBytes } = blockShape(dimension);
  const total = rowsIn(runs);
  const clusters = Math.ceil(Math.min(CLUSTERS_PER_ROOT_ROW * Math.sqrt(total), total / 64, MAX_CLUSTERS));
  const trialCount = Math.min(TRIALS, total >> 1);
  const sample = randomRows(total, Math.min(total, trialCount + clusters * SAMPLE_PER_CLUSTER));
  const space = new VectorSpace(
    (2 * clusters + sample.length + 1) * centreBytes + (clusters + total) * recordBytes,
  );
  space.setQuery(new Float32Array(dimension));
  const centres = new Centres(space, clusters);
  const pointAt = (place: number): number => centres.end + place * centreBytes;

  const places = new Map(sample.map((row, place) => [row, place]));
  let peak = 0;
  await eachVector(runs, dimension, (vector, row) => {
    const place = places.get(row);
    if (place === undefined) return;
    space.floats.set(vector, pointAt(place) / 4);
    for (const value of vector) peak = Math.max(peak, Math.abs(value));
  });
  const scale = metric === 'cosine' ? 0 : 1 / (peak || 1);
  sample.forEach((_, place) => space.functions.toPoint(pointAt(place), dimension, scale, pointAt(place)));
  // Trials are kept out of the fit, as later queries are.
  centres.fit(pointAt(trialCount), sample.length - trialCount, (share) => onProgress(0.45 * share));

  const records = pointAt(sample.length);
  const members = Array.from({ length: clusters }, (): number[] => []);
  await eachVector(runs, dimension, (vector, row) => {
    space.setQuery(vector);
    // A zero vector is at a cosine distance of 1 from any other, which between points is a squared distance of 2.
    const penalty = Number(space.placeQuery(scale));
    const cluster = centres.nearestTo(space.at.point);
    members[cluster]!.push(row);
    space.functions.encode(
      space.at.point,
      centres.addressOf(cluster),
      width,
      row,
      penalty,
      records + row * recordBytes,
    );
    if (row % 1024 === 0) onProgress(0.45 + (0.45 * row) / total);
  });

  const copy = (address: number, bytes: number): Uint8Array => space.bytes.subarray(address, address + bytes);
  const blocks = members.map((rows, cluster) =>
    Buffer.concat([
      copy(centres.addressOf(cluster), centreBytes),
      ...rows.map((row) => copy(records + row * recordBytes, recordBytes)),
    ]),
  );
  const trials = sample
    .slice(0, trialCount)
    .map((row, place) => ({ point: pointAt(place), ...ownRows(runs, row, total) }));
  const probes = probesNeeded(space, centres, trials, members, (cluster) => {
    space.bytes.set(blocks[cluster]!, records);
    return records;
  });

  const all = [Buffer.from(copy(centres.block, centres.blockBytes)), ...blocks];
  const header = {
    metric,
    scale,
    probes,
    runs: runs.map(({ name, fileID, count }) => ({ name, fileID, count })),
    blocks: all.map((block) => ({
      count: (block.length - centreBytes) / recordBytes,
      bytes: block.length,
      checksum: crc32(block),
    })),
  };
  return { header, blocks: all };
}

async function eachVector(
  runs: Run[],
  dimension: number,
  use: (vector: Float32Array, row: number) => void,
): Promise<void> {
  let row = 0;
  for (const run of runs) {
    const vectors = await run.vectors();
    for (let at = 0; at < vectors.length; at += dimension) use(vectors.subarray(at, at + dimension), row++);
  }
}

/** Distinct rows in an order that is the same every time, so that the same rows make the same index. */
function randomRows(total: number, count: number): number[] {
  const rows = Uint32Array.from({ length: total }, (_, row) => row);
  const random = seededRandom();
  for (let at = 0; at < count; at++) {
    const other = at + Math.floor(random() * (total - at));
    [rows[at], rows[other]] = [rows[other]!, rows[at]!];
  }
  return [...rows.subarray(0, count)];
}

/** Neighbours on a patch's own slide are easy to find, so a trial looks on the others, if those have most rows. */
function ownRows(runs: Run[], row: number, total: number): { from: number; to: number } {
  let from = 0;
  for (const { count } of runs) {
    if (row < from + count)
      return 2 * count < total ? { from, to: from + count } : { from: row, to: row + 1 };
    from += count;
  }
  throw new RangeError(`Row ${row} is in no run.`);
}

/** The fewest clusters, nearest first, that hold the target share of the trials' true matches. */
function probesNeeded(
  space: VectorSpace,
  centres: Centres,
  trials: Trial[],
  members: number[][],
  load: (cluster: number) => number,
): number {
  const matches = trials.map(() => new Nearest<number>(TRIAL_MATCHES));
  members.forEach((rows, cluster) => {
    const block = load(cluster);
    trials.forEach(({ point, from, to }, trial) => {
      const nearest = matches[trial]!;
      const estimates = space.estimates(block, rows.length, point);
      for (let at = 0; at < rows.length; at++) {
        if (estimates[at]! < nearest.limit && (rows[at]! < from || rows[at]! >= to))
          nearest.offer(estimates[at]!, cluster);
      }
    });
  });
  const ranks = trials.flatMap(({ point }, trial) => {
    const estimates = space.estimates(centres.block, centres.count, point);
    const rankOf = (cluster: number): number =>
      estimates.reduce((rank, each) => rank + Number(each <= estimates[cluster]!), 0);
    return matches[trial]!.sorted().map(({ item }) => rankOf(item));
  });
  ranks.sort((a, b) => a - b);
  return Math.max(MIN_PROBES, ranks[Math.floor(TARGET_RECALL * ranks.length)] ?? centres.count);
}
