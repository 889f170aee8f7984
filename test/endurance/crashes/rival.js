// Usage: rival.js STORE INPUTS VERSION ROUNDS. Writes its version of slide "a" again and again, reading in between.
import { openStore } from '../../../dist/src/index.js';
import { lookAt, READS, storeVersion } from './versions.js';

const [location, inputs, version, rounds] = process.argv.slice(2);
const store = await openStore(location);
const seen = [];
for (let round = 0; round < Number(rounds); round++) {
  await storeVersion(store, inputs, version);
  for (const way of ['tile', 'range', 'features']) seen.push([way, await lookAt(READS[way], store)]);
  if (version === '1') await store.convert({ scheme: round % 2 ? 'single' : 'multi' });
  else if (round % 3 === 1) await store.remove('a', { withAttachments: true });
}
await store.close();
console.log(JSON.stringify(seen));
