// An S3 server for the test file that imports this, and machines that reach it.
import { join } from 'node:path';
import { afterAll, afterEach, vi } from 'vitest';
import { startProxy } from '../support/faulty-proxy.js';
import { forThisFile, startS3 } from '../support/services.js';
import { temporaryFolder, temporaryStore } from '../support/workspace.js';

export const s3 = forThisFile(startS3);
const proxies = [];
afterAll(() => proxies.forEach((proxy) => proxy.close()));
afterEach(() => {
  vi.unstubAllEnvs();
});

export const setEnv = (env) => Object.entries(env).forEach(([name, value]) => vi.stubEnv(name, value));
const noAwsFiles = () => {
  const none = join(temporaryFolder(), 'none');
  return { AWS_CONFIG_FILE: none, AWS_SHARED_CREDENTIALS_FILE: none };
};

/** Sets the environment of another machine, with its own disk and its own proxy in front of the server. */
export async function newMachine() {
  const { env, endpoint } = await s3();
  const proxy = await startProxy(endpoint);
  proxies.push(proxy);
  setEnv({
    ...env,
    ...noAwsFiles(),
    AWS_ENDPOINT_URL: proxy.endpoint,
    AWS_ENDPOINT_URL_S3: '',
    AWS_SESSION_TOKEN: '',
    TILEHOUSE_LOCAL_DIR: temporaryFolder(),
  });
  return proxy;
}

export async function openOnNewMachine(prefix) {
  const proxy = await newMachine();
  const store = await temporaryStore({ location: `${(await s3()).url}/${prefix}` });
  return { proxy, store, backend: store.storage.backend };
}
