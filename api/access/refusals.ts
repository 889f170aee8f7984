import { TilehouseError } from '../../storage/errors.js';

/** The request has no token, or one that is not in force. */
export class UnauthorizedError extends TilehouseError {
  readonly status = 401;
}

/** The caller is known, or needn't be, and may not do this. */
export class ForbiddenError extends TilehouseError {
  readonly status = 403;
}
