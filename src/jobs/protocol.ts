import type { PlainError } from '../../storage/errors.js';

/** What a call sees of its caller. */
export interface CallContext {
  signal: AbortSignal;
  /** Reports the share of the work that is done, from 0 to 1. */
  progress: (share: number) => void;
}

export type Methods = Record<string, (input: never, context: CallContext) => Promise<unknown>>;
export type InputOf<M extends Methods, Name extends keyof M> = Parameters<M[Name]>[0];
export type OutputOf<M extends Methods, Name extends keyof M> = Awaited<ReturnType<M[Name]>>;

export type ToWorker = { type: 'call'; method: string; input: unknown } | { type: 'abort' };

export type FromWorker =
  | { type: 'progress'; share: number }
  | { type: 'done'; output: unknown }
  | { type: 'failed'; error: PlainError };
