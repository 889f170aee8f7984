// A standalone Spark cluster, from the jars that PySpark brings.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { installVenv, pythonPath } from '../venv.js';
import { javaLack, javaPath, smallJvm } from './installs.js';
import { freePort, host, startService } from './processes.js';

const findHome = 'import importlib.util as u; print(u.find_spec("pyspark").submodule_search_locations[0])';
const sparkHome = () => spawnSync(pythonPath, ['-c', findHome], { encoding: 'utf8' }).stdout?.trim();

export const lack = () =>
  javaLack() || (!sparkHome() && '`npm run services -- --fetch` has not installed PySpark');

export function fetch() {
  if (!sparkHome()) installVenv('pyspark');
}

export const usualPort = 7077;

/** A master with one-core workers. `env` is what a driver needs in its environment. */
export function start({ port: preferred, workers: count = 2 } = {}) {
  return startService('spark', async ({ folder, run }) => {
    const home = sparkHome();
    const env = { SPARK_LOCAL_IP: host, PYSPARK_PYTHON: pythonPath };
    const daemon = (name, mainClass, args) =>
      run(
        name,
        javaPath,
        [
          ...['-Xmx256m', '-Dspark.master.rest.enabled=false', '-cp', join(home, 'jars/*')],
          `org.apache.spark.deploy.${mainClass}`,
          ...['--host', host, '--webui-port', '0', ...args],
        ],
        // Executors inherit this environment from their worker.
        { ...env, SPARK_HOME: home, SPARK_SCALA_VERSION: '2.13', JAVA_TOOL_OPTIONS: smallJvm.join(' ') },
      );
    const master = daemon('master', 'master.Master', ['--port', await freePort(preferred)]);
    const [, url] = await master.says(/Starting Spark master at (spark:\/\/[\d.:]+)[^]*elected leader/);
    const workers = Array.from({ length: count }, (_, index) => {
      const name = `worker-${index + 1}`;
      return daemon(name, 'worker.Worker', [
        '--cores',
        1,
        '--memory',
        '2g',
        '--work-dir',
        join(folder, name),
        url,
      ]);
    });
    await Promise.all(workers.map((worker) => worker.says(/Successfully registered with master/)));
    return { master: url, workers, env };
  });
}

export const advice = ({ master, workers, env }) => [
  `Spark is at ${master}, with ${workers.length} workers`,
  `export SPARK_LOCAL_IP=${env.SPARK_LOCAL_IP} PYSPARK_PYTHON=${JSON.stringify(env.PYSPARK_PYTHON)}`,
  `tilehouse ingest SLIDE... --spark ${master}`,
];
