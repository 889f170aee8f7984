import { LRUCache } from 'lru-cache';
import { UsageError } from '../../../storage/errors.js';
import type { Storage } from '../../../storage/storage.js';
import { isImageSet } from '../../images/details.js';
import { findOwner, isStaleFor, type Owner } from '../../slides/attachments.js';
import { requireDimension } from '../sets.js';
import { allowedRows } from './condition.js';
import { rowAt, type StoredRow } from './like.js';
import { Nearest } from './nearest.js';
import type { Match, Metric, SearchRequest, SearchResult } from './request.js';
import { Room } from './room.js';
import type { Run } from './runs.js';
import type { Allowed, Candidate } from './segment.js';
import { DamagedSegment, discardSegment } from './segment-file.js';
import { SetView } from './set-view.js';
import { bytesOf } from './vector-space.js';

/** If a condition leaves no more rows than this, reading each costs less than the index does. */
const FEW_ROWS = 1000;

interface Found {
  result: SearchResult;
  /** Whether some matches are images, which still lack their paths. */
  hasImages: boolean;
}

export interface SearchOutcome extends Found {
  /** Whether the index should be brought up to date. */
  behind: boolean;
}

/** Answers one search at a time: from the index where it holds the current rows, and by comparing all the others. */
export class Searcher {
  readonly #room = new Room();
  readonly #views = new LRUCache<string, SetView>({ max: 16, dispose: (view) => view.close() });

  constructor(private readonly storage: Storage) {}

  async search(request: SearchRequest, signal: AbortSignal): Promise<SearchOutcome> {
    const { set, query, metric, exact } = request;
    const dimension = await requireDimension(this.storage, set);
    if (query instanceof Float32Array && query.length !== dimension)
      throw new UsageError(
        `The vector has dimension ${query.length}, and feature set "${set}" has ${dimension}.`,
      );
    const view = this.#views.get(set) ?? new SetView(this.storage, set);
    this.#views.set(set, view);
    for (;;) {
      try {
        const found = await view.withCurrent(() => this.#search(view, request, signal));
        return { ...found, behind: !exact && view.isBehind(metric) };
      } catch (error) {
        if (!(error instanceof DamagedSegment)) throw error;
        discardSegment(error.path);
        view.distrust(error.path);
      }
    }
  }

  async #search(view: SetView, request: SearchRequest, signal: AbortSignal): Promise<Found> {
    const { set, query, k, metric, exact, passing } = request;
    const like = query instanceof Float32Array ? undefined : await rowAt(this.storage, set, view.runs, query);
    const vector = like
      ? new Float32Array(new Uint8Array(like.run.vectorBytes(like.row)).buffer)
      : (query as Float32Array);
    if (metric === 'cosine' && vector.every((value) => value === 0))
      throw new UsageError(
        'The vector to search for is all zeros, and so has no cosine with any other. Use metric l2.',
      );
    this.#room.space.setQuery(vector);

    const allowed = passing && (await allowedRows(view.runs, passing));
    const nearest = new Nearest<StoredRow>(k);
    const few = allowed && fewRows(allowed);
    if (few) await this.#rank(few, metric, nearest);
    else {
      const { segments, loose } =
        exact || !view.isLarge ? { segments: [], loose: view.runs } : view.coverage(metric);
      const wanted = (run: Run | undefined): boolean => run !== undefined && (!allowed || allowed.has(run));
      const candidates = segments
        .filter(({ runs }) => runs.some(wanted))
        .flatMap((segment) => segment.candidates(this.#room, k, allowed));
      await this.#rank(candidates, metric, nearest);
      for (const run of loose.filter(wanted)) {
        signal.throwIfAborted();
        await this.#scan(run, metric, allowed?.get(run), nearest);
      }
    }
    const found = await this.#describe(nearest);
    if (like) found.result.like = { fileID: like.run.fileID, ...like.run.patch(like.row) };
    return found;
  }

  /** Reads the stored vectors of candidates for as long as one could still be among the nearest. */
  async #rank(candidates: Candidate[], metric: Metric, nearest: Nearest<StoredRow>): Promise<void> {
    const { space } = this.#room;
    for (const candidate of candidates.sort((a, b) => a.least - b.least)) {
      if (Math.max(0, candidate.least) >= nearest.limit) break;
      if (!candidate.run.isOpen) await candidate.run.open();
      space.bytes.set(candidate.run.vectorBytes(candidate.row), space.at.vector);
      nearest.offer(space.distances(space.at.vector, 1, metric)[0]!, candidate);
    }
  }

  async #scan(
    run: Run,
    metric: Metric,
    flags: Uint8Array | undefined,
    nearest: Nearest<StoredRow>,
  ): Promise<void> {
    const room = this.#room;
    if (!room.holds(run.placement)) {
      const bytes = bytesOf(await run.vectors());
      room.place(run.placement, bytes.length, (target) => target.set(bytes));
    }
    const distances = room.space.distances(run.placement.address, run.count, metric);
    for (let row = 0; row < run.count; row++)
      if (distances[row]! < nearest.limit && flags?.[row] !== 0) nearest.offer(distances[row]!, { run, row });
  }

  async #describe(nearest: Nearest<StoredRow>): Promise<Found> {
    const owners = new Map<string, Owner | undefined>();
    const matches: Match[] = [];
    for (const { distance, item } of nearest.sorted()) {
      const { fileID, share } = item.run;
      if (!owners.has(fileID)) owners.set(fileID, await findOwner(this.storage, fileID));
      const { x, y, width, height } = item.run.patch(item.row);
      const match: Match = { fileID, x, y, width, height, distance };
      if (isStaleFor(owners.get(fileID), share)) match.stale = true;
      matches.push(match);
    }
    const bySlide = (a: Match, b: Match): number => Number(a.fileID > b.fileID) - Number(a.fileID < b.fileID);
    matches.sort((a, b) => a.distance - b.distance || bySlide(a, b) || a.y - b.y || a.x - b.x);
    return { result: { matches }, hasImages: [...owners.values()].some(isImageSet) };
  }
}

function fewRows(allowed: Allowed): Candidate[] | undefined {
  const rows: Candidate[] = [];
  for (const [run, flags] of allowed) {
    for (let row = flags.indexOf(1); row >= 0; row = flags.indexOf(1, row + 1))
      if (rows.push({ run, row, least: 0 }) > FEW_ROWS) return undefined;
  }
  return rows;
}
