/** The base of every error that Tilehouse raises on purpose. The class decides HTTP status and exit code. */
export abstract class TilehouseError extends Error {
  abstract readonly status: number;
  readonly exitCode: number = 1;
  /** @internal The `type` of its problem document, where the status alone would mislead a client. */
  declare readonly problemType?: string;

  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** An argument, flag or parameter is wrong. */
export class UsageError extends TilehouseError {
  readonly status = 400;
  override readonly exitCode = 2;
}

/** A file that was handed in is damaged, or of a kind that can't be stored. */
export class InputError extends TilehouseError {
  readonly status = 422;
}

/** A SQL query is wrong or not allowed. */
export class QueryError extends TilehouseError {
  readonly status = 400;
}

export class NotFoundError extends TilehouseError {
  readonly status = 404;
}

/** The request is at odds with what the store holds, or with another writer. */
export class ConflictError extends TilehouseError {
  readonly status = 409;
}

/** The request needs more time, memory or space than is allowed. */
export class LimitError extends TilehouseError {
  readonly status: number = 413;
}

/** A query ran out of its time or memory. The request was not too large, and sending it again won't help. */
export class QueryLimitError extends LimitError {
  override readonly status = 422;
  /** @internal */
  override readonly problemType = 'urn:tilehouse:query-limit';
}

/** The store is damaged, or can't be read or written. */
export class StoreError extends TilehouseError {
  readonly status: number = 500;

  /** @internal Whether stored data is at fault, and not the disk's room or rights. */
  get isDamage(): boolean {
    return this.message.includes('`tilehouse verify');
  }
}

/** There is no room for a write. What was stored is unharmed. */
export class DiskFullError extends StoreError {
  override readonly status = 507;
}

/** A cluster can't be reached, or can't run the work. */
export class ClusterError extends TilehouseError {
  readonly status = 503;
}

/** A stored file is gone. Unless its manifest has since changed, the store is damaged. */
export class MissingFileError extends StoreError {}

/** A remote store can't be reached, or refuses the request. That says nothing about what it holds. */
export class UnreachableError extends TilehouseError {
  readonly status = 503;
}

/** A part of Tilehouse itself is missing. That says nothing about the store. */
export class InstallationError extends TilehouseError {
  readonly status = 500;
}

export const RESTORE_ADVICE =
  'Run `tilehouse verify --repair`, then restore from a backup what it still names, or store that again with --replace.';

export const missingFile = (key: string): MissingFileError =>
  new MissingFileError(`${key} is missing from the store. ${RESTORE_ADVICE}`);

export const damagedFile = (key: string): StoreError =>
  new StoreError(`${key} is damaged: it fails its checksum. ${RESTORE_ADVICE}`);

export const cutShort = (key: string, neededBytes: number): StoreError =>
  new StoreError(
    `${key} is cut short: it should have at least ${formatCount(neededBytes)} bytes. ${RESTORE_ADVICE}`,
  );

const lacksOfRoom: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space',
  SQLITE_FULL: 'the disk is full. Free some space',
  EDQUOT: 'the disk quota is used up. Free some space',
  EFBIG: 'the file is larger than the disk or `ulimit -f` allows. Raise that limit, or use another disk,',
};

/** Undefined unless `error` is the system's way of saying that there is no room. */
export function asDiskFull(error: unknown, path?: string): DiskFullError | undefined {
  const lack = lacksOfRoom[codeOf(error) ?? ''];
  if (!lack) return undefined;
  const file = path ?? (error as { path?: string }).path ?? 'a working file';
  return new DiskFullError(`Can't write ${file}: ${lack} and run the command again.`, { cause: error });
}

const errorClasses = [
  UsageError,
  InputError,
  QueryError,
  NotFoundError,
  ConflictError,
  LimitError,
  QueryLimitError,
  StoreError,
  DiskFullError,
  MissingFileError,
  ClusterError,
  UnreachableError,
  InstallationError,
];

/** An error as it travels between threads and processes. */
export interface PlainError {
  name: string;
  message: string;
  stack?: string;
}

export function toPlainError(thrown: unknown): PlainError {
  // Its code doesn't travel.
  const error = asDiskFull(thrown) ?? thrown;
  if (!(error instanceof Error)) return { name: 'Error', message: String(error) };
  return { name: error.name, message: error.message, stack: error.stack };
}

export function fromPlainError({ name, message, stack }: PlainError): Error {
  const ErrorClass = errorClasses.find((candidate) => candidate.name === name) ?? Error;
  return Object.assign(new ErrorClass(message), { name, stack });
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The `code` of a system error, such as ENOENT. */
export const codeOf = (error: unknown): string | undefined => (error as { code?: string } | null)?.code;

/** A count as messages write it: 1,938,955. Whole numbers avoid `toLocaleString`, whose first call is slow. */
export const formatCount = (count: number): string =>
  Number.isSafeInteger(count)
    ? String(count).replace(/\B(?=(\d{3})+$)/g, ',')
    : count.toLocaleString('en-US');

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
