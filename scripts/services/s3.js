// MinIO, which checks signatures as S3 does. Where it can't be had, moto stands in.
import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { installVenv, pythonPath } from '../venv.js';
import { cached, canRun, runInstaller } from './installs.js';
import { freePort, host, startService } from './processes.js';

const version = '2025.01.20.14.49.07';
const minio = cached(`minio-${version}`, (folder, scratch) => {
  const prefix = join(scratch, 'env');
  const from = ['--override-channels', '--channel', 'conda-forge'];
  runInstaller(
    'micromamba',
    ['create', '--yes', '--quiet', '--prefix', prefix, ...from, `minio-server=${version}`],
    'Install micromamba.',
  );
  cpSync(join(prefix, 'bin/minio'), join(folder, 'minio'), { dereference: true });
});
const hasMoto = () =>
  canRun(pythonPath, '-c', 'import importlib.util as u; assert u.find_spec("moto") and u.find_spec("flask")');

export const lack = () =>
  !minio.exists() && !hasMoto() && '`npm run services -- --fetch` has not fetched an S3 server';

export function fetch() {
  if (canRun('micromamba', '--version')) minio.fetch();
  else if (lack()) installVenv('moto[server]==5.2.7');
}

export const usualPort = 9000;

/** A server with one empty bucket. `env` is what a client needs in its environment. */
export function start({ port: preferred, bucket = 'tilehouse' } = {}) {
  return startService('s3', async ({ folder, run }) => {
    const port = await freePort(preferred);
    const endpoint = `http://${host}:${port}`;
    const [accessKeyId, secretAccessKey, region] = ['tilehouse', 'tilehouse-secret', 'us-east-1'];
    const env = {
      AWS_ENDPOINT_URL: endpoint,
      AWS_ACCESS_KEY_ID: accessKeyId,
      AWS_SECRET_ACCESS_KEY: secretAccessKey,
      AWS_REGION: region,
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    const server = minio.exists() ? 'minio' : 'moto';
    if (server === 'minio') {
      const data = join(folder, 'data');
      mkdirSync(join(data, bucket), { recursive: true });
      const args = ['server', '--address', `${host}:${port}`, '--certs-dir', join(folder, 'certs'), data];
      await run(server, join(minio.folder, 'minio'), args, {
        MINIO_ROOT_USER: accessKeyId,
        MINIO_ROOT_PASSWORD: secretAccessKey,
        MINIO_BROWSER: 'off',
        MINIO_UPDATE: 'off',
      }).says(/API: http/);
    } else {
      await run(server, pythonPath, ['-m', 'moto.server', '-H', host, '-p', port], env).says(/Running on/);
      await globalThis.fetch(`${endpoint}/${bucket}`, { method: 'PUT' });
    }
    return { server, endpoint, bucket, url: `s3://${bucket}`, accessKeyId, secretAccessKey, region, env };
  });
}

export const advice = ({ endpoint, url, env }) => [
  `S3 is at ${endpoint}`,
  `export ${Object.entries(env)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ')}`,
  `tilehouse demo --serve --store ${url}/demo`,
];
