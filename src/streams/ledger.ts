import { z } from 'zod';
import { elementsOf, MAX_CHUNKS_PER_SIDE } from '../../indexer/chunks.js';
import type { ArrayGrid } from '../../storage/arrays/stored-array.js';
import { isComplex, type NdArray } from '../../storage/arrays/values.js';
import { formatCount, InputError } from '../../storage/errors.js';
import type { Json } from '../recon/details.js';
import { checkFinite } from '../recon/finite.js';
import { fieldsOf, type Message } from './message.js';
import type { StreamedModality } from './modalities/modality.js';

/** What a stream has taken. It is committed together with the images, so the two always agree. */
export interface Ledger {
  /** The fields of the `start` message, once it has come. */
  start: Record<string, Json> | null;
  ended: boolean;
  expected: number | null;
  /** By array: the type and shape of its images, and their indexes in the order in which they are stored. */
  images: Record<string, Pick<ArrayGrid, 'dtype' | 'shape'> & { indexes: number[] }>;
  places: number[];
  late: number;
  repeated: number;
  malformed: number;
  /** Messages of other scans. */
  foreign: number;
  /** By `topic/partition`, the offset of the next message. */
  offsets: Record<string, string>;
}

export const emptyLedger = (): Ledger => ({
  start: null,
  ended: false,
  expected: null,
  images: {},
  places: [],
  late: 0,
  repeated: 0,
  malformed: 0,
  foreign: 0,
  offsets: {},
});

export type Counts = {
  framesStored: number;
  framesExpected: number | null;
  lateFrames: number;
  repeatedMessages: number;
  malformedMessages: number;
  foreignMessages: number;
};

export const countsOf = (ledger: Ledger, { frames }: StreamedModality): Counts => ({
  framesStored: ledger.images[frames]?.indexes.length ?? 0,
  framesExpected: ledger.expected,
  lateFrames: ledger.late,
  repeatedMessages: ledger.repeated,
  malformedMessages: ledger.malformed,
  foreignMessages: ledger.foreign,
});

const whole = z.int().nonnegative();
const counted = z.object({ count: whole.nullish() });
const numbered = z.object({ index: whole });
const perhapsNumbered = z.object({ index: whole.default(0) });
const addressed = z.object({ scan: z.union([z.string(), z.int()]).nullish() });

/** Enters one batch's messages in a ledger, and gathers the images that are to be stored. */
export class Sorter {
  readonly fresh: Record<string, NdArray[]> = {};
  /** Whether any message told something new. */
  hasNews = false;
  readonly #seen = new Map<string, Set<number>>();
  #highest: number;

  constructor(
    private readonly ledger: Ledger,
    private readonly modality: StreamedModality,
    private readonly scan: string,
  ) {
    for (const [name, { indexes }] of Object.entries(ledger.images)) this.#seen.set(name, new Set(indexes));
    this.#highest = (ledger.images[modality.frames]?.indexes ?? []).reduce((a, b) => Math.max(a, b), -1);
  }

  /** Gives what is wrong with the message, if anything. */
  take(message: Message | InputError): string | undefined {
    try {
      if (message instanceof InputError) throw message;
      const { scan } = fieldsOf(addressed, message.header);
      if (String(scan ?? this.scan) !== this.scan) this.ledger.foreign++;
      else if (this.#enter(message)) this.hasNews = true;
      else this.ledger.repeated++;
      return undefined;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.ledger.malformed++;
      return error.message;
    }
  }

  /** Forgets the other images that came before the first frame and don't fit it, and says what was wrong with each. */
  dropMisfits(): string[] {
    const { images } = this.ledger;
    const wanted = images[this.modality.frames]?.shape.join(' × ');
    const misfits = Object.entries(images).filter(([, { shape }]) => wanted && shape.join(' × ') !== wanted);
    return misfits.map(([name, { shape, indexes }]) => {
      this.ledger.malformed += indexes.length;
      delete images[name];
      delete this.fresh[name];
      return `The ${name} is ${shape.join(' × ')}, and the frames are ${wanted}. Send one of their size.`;
    });
  }

  /** False for a repeat. */
  #enter({ header, image }: Message): boolean {
    const { ledger, modality } = this;
    const types = z.enum(['start', 'frame', ...Object.keys(modality.images), 'end']);
    const { type } = fieldsOf(z.object({ type: types }), header);
    if (type === 'start' || type === 'end') {
      const { count } = fieldsOf(counted, header);
      if (type === 'start' ? ledger.start : ledger.ended) return false;
      if (type === 'start') ledger.start = fieldsOf(modality.start, header) as Ledger['start'];
      // The count at the end is the true one, whichever message comes first.
      ledger.expected = type === 'end' ? (count ?? ledger.expected) : (ledger.expected ?? count ?? null);
      ledger.ended ||= type === 'end';
      return true;
    }

    const isFrame = type === 'frame';
    const name = isFrame ? modality.frames : type;
    const { index } =
      modality.images[type] === 'one' ? { index: 0 } : fieldsOf(isFrame ? numbered : perhapsNumbered, header);
    const place = isFrame ? fieldsOf(modality.place, header) : [];
    const seen = this.#seen.get(name) ?? new Set();
    this.#check(type, name, image);
    if (seen.has(index)) return false;
    if (seen.size >= MAX_CHUNKS_PER_SIDE)
      throw new InputError(`A scan has at most ${formatCount(MAX_CHUNKS_PER_SIDE)} frames. Begin another.`);

    this.#seen.set(name, seen.add(index));
    (ledger.images[name] ??= { dtype: image.dtype, shape: image.shape, indexes: [] }).indexes.push(index);
    (this.fresh[name] ??= []).push(image);
    ledger.places.push(...place);
    if (isFrame && index < this.#highest) ledger.late++;
    else if (isFrame) this.#highest = index;
    return true;
  }

  #check(type: string, name: string, image: NdArray | undefined): asserts image {
    if (!image) throw new InputError(`The ${type} has no array. Follow its line with numpy.save's bytes.`);
    const { dtype, shape } = image;
    const own = `The ${type} is ${shape.join(' × ')} ${dtype}`;
    if (
      shape.length !== 2 ||
      elementsOf(shape) === 0 ||
      shape[1]! < 2 ||
      (isComplex(dtype) && type !== 'probe')
    )
      throw new InputError(`${own}. Send one ${type === 'probe' ? '' : 'real '}image, as (row, column).`);
    const earlier = this.ledger.images[name];
    if (earlier && (earlier.dtype !== dtype || earlier.shape.join() !== shape.join()))
      throw new InputError(
        `${own}, and the first was ${earlier.shape.join(' × ')} ${earlier.dtype}. Send all alike.`,
      );
    const frameShape = this.ledger.images[this.modality.frames]?.shape ?? shape;
    if (frameShape.join() !== shape.join())
      throw new InputError(`${own}, and the frames are ${frameShape.join(' × ')}. Send one of their size.`);
    checkFinite(image, `The ${type}`, ['row', 'column']);
    if (type === 'probe' && image.values.every((value) => value === 0))
      throw new InputError('The probe is 0 everywhere. Send another, or none.');
  }
}
