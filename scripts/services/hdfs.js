// Hadoop's own mini-cluster: a NameNode and a DataNode in one JVM, with WebHDFS.
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { javaPath, mavenJars } from './installs.js';
import { freePort, host, startService } from './processes.js';

const jars = mavenJars('hadoop-3.5.0', [
  'org.apache.hadoop:hadoop-client-api:3.5.0',
  'org.apache.hadoop:hadoop-client-runtime:3.5.0',
  'org.apache.hadoop:hadoop-client-minicluster:3.5.0',
  // The mini-cluster is test code, and loads these without declaring them.
  'org.junit.jupiter:junit-jupiter-api:5.13.3',
  'org.mockito:mockito-core:4.11.0',
  'org.slf4j:slf4j-simple:1.7.36',
]);

const quickSettings = {
  'dfs.replication': 1,
  // Closing a file otherwise sleeps for 400 ms whenever the DataNode's report is a moment late.
  'dfs.client.block.write.locateFollowingBlock.initial.delay.ms': 10,
  'dfs.client.block.write.locateFollowingBlock.retries': 12,
};

export const { lack, fetch } = jars;
export const usualPort = 9870;

/** An empty file system, of which the current user is the superuser. `settings` are those of hdfs-site.xml. */
export function start({ port: preferred, settings = {} } = {}) {
  return startService('hdfs', async ({ folder, run }) => {
    const port = await freePort(preferred);
    const rpcPort = await freePort();
    const definitions = Object.entries({ ...quickSettings, ...settings }).flatMap((pair) => [
      '-D',
      pair.join('='),
    ]);
    await run('cluster', javaPath, [
      ...jars.javaArgs,
      `-Dtest.build.data=${join(folder, 'data')}`,
      'org.apache.hadoop.test.MiniDFSClusterManager',
      ...['-format', '-nnport', rpcPort, '-httpport', port, ...definitions],
    ]).says(/Started MiniDFSCluster/);
    return {
      url: `webhdfs://${host}:${port}`,
      endpoint: `http://${host}:${port}`,
      rpcUrl: `hdfs://${host}:${rpcPort}`,
      user: userInfo().username,
    };
  });
}

export const advice = ({ url }) => [`HDFS is at ${url}`, `tilehouse demo --serve --store ${url}/demo`];
