// Builds whatever in dist/ is out of date. It checks no types: `npm run lint` does.
import { fileURLToPath } from 'node:url';
import { kernelSteps } from './build/kernels.js';
import { serverStep } from './build/server.js';
import { isCurrent, run } from './build/steps.js';
import { installTools } from './build/tools.js';
import { typesStep } from './build/types.js';
import { webStep } from './build/web.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const steps = [serverStep, typesStep, ...kernelSteps(), webStep];
if (!steps.every(isCurrent)) {
  installTools();
  for (const step of steps) if (!isCurrent(step)) await run(step);
}
