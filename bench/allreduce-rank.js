// One rank of allreduce.js. Prints the milliseconds that each sum took.
import { asMpiRank } from '../dist/src/jobs/ranks/mpi/join.js';

const { seat, floats, rounds } = JSON.parse(process.argv[2]);
const times = await asMpiRank(seat, async (group) => {
  const values = new Float32Array(floats);
  const times = [];
  for (let round = -1; round < rounds; round++) {
    for (let at = 0; at < floats; at++) values[at] = at;
    // The ranks start together.
    await group.allreduce(new Float32Array(1));
    const start = performance.now();
    await group.allreduce(values);
    if (round >= 0) times.push(performance.now() - start);
    if (values.some((sum, at) => sum !== at * group.size)) throw new Error('The sum is wrong.');
  }
  return times;
}).catch((error) => {
  console.error(error);
  process.kill(process.pid, 'SIGKILL');
});
console.log(JSON.stringify(times));
process.exit();
