import { messageOf } from '../../../storage/errors.js';

/** Our functions that DuckDB calls. It passes on only an error's text, so the error itself is kept here. */
export class Callbacks {
  /** The query's first. */
  failure: unknown;

  run(info: { setError(message: string): void }, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.failure ??= error;
      info.setError(messageOf(error));
    }
  }
}
