import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { join } from 'node:path';
import { codeOf } from '../../storage/errors.js';
import type { Found } from './parts.js';

const PATIENCE_MS = 45_000;
const OLDEST_JAVA = 17;

/** Undefined if there is no such program. Blocking is harmless, since each part has a process to itself. */
function run(program: string, ...args: string[]): SpawnSyncReturns<string> | undefined {
  const options = { timeout: PATIENCE_MS, killSignal: 'SIGKILL', windowsHide: true } as const;
  const result = spawnSync(program, args, { ...options, encoding: 'utf8' });
  if (codeOf(result.error) === 'ENOENT') return undefined;
  if (result.error) throw result.error;
  return result;
}

const failure = (program: string, { signal, status, stderr }: SpawnSyncReturns<string>): Error =>
  new Error(`${program} ended with ${signal ?? `code ${status}`}. ${stderr.trim().split('\n').at(-1)}`);

/** The one that Spark's own scripts choose. */
export function findJava(): Found | undefined {
  const home = process.env['JAVA_HOME'];
  const program = home ? join(home, 'bin', 'java') : 'java';
  const result = run(program, '-version');
  if (!result && home) throw new Error(`JAVA_HOME is ${home}, which holds no Java.`);
  // macOS has a `java` that only says so.
  if (!result || result.stderr.includes('Unable to locate a Java Runtime')) return undefined;
  const version = /version "([^"]+)"/.exec(result.stderr + result.stdout)?.[1];
  if (!version) throw failure(program, result);
  if (parseInt(version) < OLDEST_JAVA) throw new Error(`Version ${version} is too old for Spark.`);
  return { version, ...(home && { where: home }) };
}

/** The working folder is left out, since a checkout there is no installation. SPARK_HOME counts, as in launch.py. */
const FIND_MODULE = `
import glob, importlib, importlib.metadata, importlib.util, json, os, sys
name = sys.argv[1]
sys.path = [entry for entry in sys.path if entry]
if os.environ.get("SPARK_HOME"):
    sys.path += glob.glob(os.path.join(os.environ["SPARK_HOME"], "python", "lib", "*.zip"))
if importlib.util.find_spec(name):
    module = importlib.import_module(name)
    listed = [each.version for each in importlib.metadata.distributions(name=name)]
    version = getattr(module, "__version__", listed[0] if listed else None)
    print("\\nFOUND", json.dumps({"version": version, "where": sys.executable}))
`;

/** The Store's stand-in for a Python that Windows lacks ends with this. */
const NOT_INSTALLED = 9009;

/** Imports a module in the first of these interpreters that is installed. */
export function findPythonModule(name: string, interpreters: string[]): Found | undefined {
  for (const python of interpreters) {
    const result = run(python, '-c', FIND_MODULE, name);
    if (!result || result.status === NOT_INSTALLED) continue;
    if (result.status !== 0) throw failure(python, result);
    const found = /^FOUND (.*)/m.exec(result.stdout)?.[1];
    return found === undefined ? undefined : (JSON.parse(found) as Found);
  }
  return undefined;
}
