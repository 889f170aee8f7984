import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { decodeIni } from './ini.js';
import { codeOf, messageOf, UnreachableError, UsageError } from '../errors.js';

export interface Credentials {
  keyId: string;
  secret: string;
  token?: string | undefined;
}

/** Where a bucket is reached. */
export interface BucketAddress {
  origin: string;
  /** What comes before a key's slash in a request's path. */
  path: string;
  region: string;
}

type Environment = Record<string, string | undefined>;

const profileName = (env: Environment): string => env['AWS_PROFILE'] || 'default';
const credentialsPath = (env: Environment): string =>
  env['AWS_SHARED_CREDENTIALS_FILE'] || join(homedir(), '.aws', 'credentials');

function sectionsOf(path: string): Map<string, Map<string, string>> {
  try {
    return decodeIni(readFileSync(path));
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return new Map();
    throw new UnreachableError(`Can't read ${path}: ${messageOf(error)}. Check who owns it.`);
  }
}

/** The chosen profile of the two files that AWS's own tools read. */
function profile(env: Environment): Map<string, string> {
  const name = profileName(env);
  const config = sectionsOf(env['AWS_CONFIG_FILE'] || join(homedir(), '.aws', 'config'));
  return new Map([
    ...(config.get(`profile ${name}`) ?? config.get(name) ?? []),
    ...(sectionsOf(credentialsPath(env)).get(name) ?? []),
  ]);
}

/** Undefined if requests are to go unsigned, as to a public bucket. */
export function findCredentials(env: Environment = process.env): Credentials | undefined {
  if (/^(1|true|yes)$/i.test(env['AWS_NO_SIGN_REQUEST'] ?? '')) return undefined;
  const names = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'];
  const stored = env[names[0]!] || env[names[1]!] ? undefined : profile(env);
  const [keyId, secret, token] = names.map((name) =>
    (stored ? stored.get(name.toLowerCase()) : env[name])?.trim(),
  );
  if (keyId && secret) return { keyId, secret, token };
  throw new UnreachableError(
    'There are no credentials for S3. Set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or put them in the ' +
      `profile "${profileName(env)}" of ${credentialsPath(env)}. For a public bucket, set AWS_NO_SIGN_REQUEST=true.`,
  );
}

export function findBucket(bucket: string, env: Environment = process.env): BucketAddress {
  const stored = profile(env);
  const region = env['AWS_REGION'] || env['AWS_DEFAULT_REGION'] || stored.get('region') || 'us-east-1';
  if (!/^[\w-]+$/.test(region))
    throw new UsageError(`"${region}" is not a region. Set AWS_REGION to one such as eu-west-1.`);
  const endpoint = env['AWS_ENDPOINT_URL_S3'] || env['AWS_ENDPOINT_URL'] || stored.get('endpoint_url');
  if (endpoint) {
    if (!/^https?:\/\//i.test(endpoint) || !URL.canParse(endpoint)) {
      throw new UsageError(
        `"${endpoint}" is not an S3 endpoint. Set AWS_ENDPOINT_URL to an address that starts with http:// or https://.`,
      );
    }
    const { origin, pathname } = new URL(endpoint);
    return { origin, path: `${pathname.replace(/\/+$/, '')}/${bucket}`, region };
  }
  const host = `s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
  // Amazon's certificate covers one label before the host, so a name with dots goes in the path.
  return /^[a-z0-9-]+$/.test(bucket)
    ? { origin: `https://${bucket}.${host}`, path: '', region }
    : { origin: `https://${host}`, path: `/${bucket}`, region };
}
