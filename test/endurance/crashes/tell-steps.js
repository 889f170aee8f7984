// Preloaded into a writer and its workers: writes a dot to stderr before each step, by which a kill is aimed.
import { writeSync } from 'node:fs';
import { interceptFileSteps } from './file-steps.js';

interceptFileSteps((_step, proceed) => {
  writeSync(2, '.');
  return proceed();
});
