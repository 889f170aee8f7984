// Comes between this thread and the file system, so that the product needs no hooks for tests.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { promises } = fs;

/**
 * Has `around({ call, path, to }, proceed)` make each call that changes a file or syncs one, and gives a function that
 * ends this. The calls are those that the local back end is made of.
 */
export function interceptFileSteps(around) {
  const originals = { ...promises };
  for (const call of ['mkdir', 'mkdtemp', 'rename', 'link', 'rm', 'rmdir', 'writeFile']) {
    promises[call] = (path, ...rest) => {
      const proceed = () => originals[call](path, ...rest);
      if (call === 'mkdir' && fs.existsSync(path)) return proceed();
      return around({ call, path: String(path), to: rest[0] }, proceed);
    };
  }
  promises.open = async (path, flags = 'r', ...rest) => {
    const open = () => originals.open(path, flags, ...rest);
    const file = await (flags === 'r' ? open() : around({ call: 'create', path }, open));
    for (const method of ['writev', 'writeFile', 'sync']) {
      const original = file[method].bind(file);
      const call = method !== 'sync' ? 'write' : flags === 'r' ? 'syncFolder' : 'sync';
      file[method] = (...values) => around({ call, path }, () => original(...values));
    }
    return file;
  };
  syncBuiltinESMExports();
  return () => {
    for (const [name, value] of Object.entries(originals))
      if (promises[name] !== value) promises[name] = value;
    syncBuiltinESMExports();
  };
}
