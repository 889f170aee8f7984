// Every parser of ours. A target has:
//   seeds()    sound inputs, made by code
//   run(input) which reads `bytes`, `text` or the file at `path`, and throws to refuse it
//   cases      how many mutants `npm test` tries
// and perhaps:
//   text       to mutate tokens and nesting rather than binary fields
//   wrap(bytes) to put a mutant inside checksums or compression, which would otherwise stop it
//   inner      if it throws MalformedError for its caller to name, or `nameless` if it reads no file
import { arrays } from './arrays.js';
import { pictures } from './pictures.js';
import { requests } from './requests.js';
import { slides } from './slides.js';
import { stored } from './stored.js';
import { texts } from './texts.js';

export const targets = { ...slides, ...pictures, ...arrays, ...texts, ...requests, ...stored };
