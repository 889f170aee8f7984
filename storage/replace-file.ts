import { rename } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from './errors.js';

const HELD = ['EPERM', 'EACCES', 'EBUSY'];
const WAITS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000];

/** `rename`. Windows refuses it while another program, such as a reader or a virus scanner, has either file open. */
export async function replaceFile(from: string, to: string): Promise<void> {
  for (const waitMs of process.platform === 'win32' ? WAITS_MS : []) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!HELD.includes(codeOf(error) ?? '')) throw error;
      await sleep(waitMs);
    }
  }
  await rename(from, to);
}
