/** The base of the client's errors. An abort is not one: it throws the signal's reason, as `fetch` does. */
export class TilehouseError extends Error {
  override readonly name: string = 'TilehouseError';
  /** The HTTP status, if the server answered. */
  readonly status: number | undefined;

  constructor(message: string, options: ErrorOptions & { status?: number } = {}) {
    super(message, options);
    this.status = options.status;
  }
}

// Names are spelt out, since bundlers rename classes.

/** An argument or parameter is wrong. */
export class UsageError extends TilehouseError {
  override readonly name = 'UsageError';
}

/** A SQL query is wrong or not allowed. */
export class QueryError extends TilehouseError {
  override readonly name = 'QueryError';
}

/** The token is missing or wrong, or doesn't allow this. */
export class AccessError extends TilehouseError {
  override readonly name = 'AccessError';
}

export class NotFoundError extends TilehouseError {
  override readonly name = 'NotFoundError';
}

/** The request is at odds with what the store holds, or with another writer. */
export class ConflictError extends TilehouseError {
  override readonly name = 'ConflictError';
}

/** The request needs more time, memory or space than is allowed. */
export class LimitError extends TilehouseError {
  override readonly name = 'LimitError';
}

/** What was sent is damaged, or of a kind that can't be stored. */
export class InputError extends TilehouseError {
  override readonly name = 'InputError';
}

/** The server failed, or what answered is not a Tilehouse server. */
export class ServerError extends TilehouseError {
  override readonly name = 'ServerError';
}

/** The server can't be reached, or its answer broke off. */
export class ConnectionError extends TilehouseError {
  override readonly name = 'ConnectionError';
}

const BY_STATUS: Partial<Record<number, typeof TilehouseError>> = {
  400: UsageError,
  401: AccessError,
  403: AccessError,
  404: NotFoundError,
  409: ConflictError,
  413: LimitError,
  422: InputError,
};

/** The error that an RFC 9457 problem document stands for. */
export async function errorOf(
  response: Response,
  address: string,
  { isQuery = false, lacksToken = false },
): Promise<TilehouseError> {
  const { status } = response;
  const problem = (await response.json().catch(() => null)) as { detail?: unknown; type?: unknown } | null;
  const ErrorClass =
    problem?.type === 'urn:tilehouse:query-limit'
      ? LimitError
      : isQuery && status === 400
        ? QueryError
        : (BY_STATUS[status] ?? ServerError);
  const detail = typeof problem?.detail === 'string' ? problem.detail : undefined;
  const advice =
    status === 401 && lacksToken ? ' Pass `token` to connect, or in Node set TILEHOUSE_TOKEN.' : '';
  return new ErrorClass((detail ?? `${address} answered with status ${status}.`) + advice, { status });
}

export function checkWhole(values: Record<string, number>, min: number): void {
  for (const [name, value] of Object.entries(values)) {
    if (!Number.isSafeInteger(value) || value < min)
      throw new UsageError(`${name} must be a whole number from ${min}, not ${value}.`);
  }
}
