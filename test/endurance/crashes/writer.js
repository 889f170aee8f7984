// Usage: writer.js STORE INPUTS SCHEME FIRST. Takes the story's steps from FIRST on, and acknowledges each with a line.
import { writeSync } from 'node:fs';
import { openStore } from '../../../dist/src/index.js';
import { storyOf } from './story.js';

const [location, inputs, scheme, first] = process.argv.slice(2);
const store = await openStore(location, first === '0' ? { scheme } : {});
for (const { name, run } of storyOf(inputs, scheme).slice(Number(first))) {
  await run(store);
  writeSync(1, `${name}\n`);
}
await store.close();
