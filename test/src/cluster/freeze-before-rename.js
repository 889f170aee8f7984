// Preloaded into a worker, which then freezes at the worst moment: it may publish its second file, and hasn't yet.
import { writeSync } from 'node:fs';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';

const { rename } = fs;
let count = 0;
fs.rename = (...paths) => {
  if (++count === 2) {
    writeSync(2, 'frozen\n');
    process.kill(process.pid, 'SIGSTOP');
  }
  return rename(...paths);
};
syncBuiltinESMExports();
