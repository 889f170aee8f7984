import { InputError } from '../../storage/errors.js';

/** The refusal of a file that one plane of 8-bit RGB can't stand for. `what` is what it holds: "16-bit samples". */
export const unfaithful = (name: string, what: string): InputError =>
  new InputError(
    `${name} holds ${what}, and a slide is stored as one plane of 8-bit RGB. Export the view that you need as that.`,
  );
