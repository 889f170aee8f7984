import { userInfo } from 'node:os';
import { UsageError } from '../errors.js';

const USUAL_RPC_PORTS = ['8020', '9000', '9820'];

/** Where a store lies in HDFS, and who asks. */
export interface HdfsAddress {
  location: string;
  /** The HTTP addresses of the NameNodes, of which one is active. */
  origins: string[];
  /** The store's folder, from the root of the file system. */
  root: string;
  /** Parameters of every request. */
  identity: { 'user.name': string } | { delegation: string };
}

/** Reads `hdfs://`, `webhdfs://` and `swebhdfs://`. As in Hadoop's own commands, the path is taken as it is typed. */
export function hdfsAddress(location: string, env: NodeJS.ProcessEnv = process.env): HdfsAddress {
  const [, typedScheme = '', authority = '', path = ''] = /^(\w+):\/\/([^/]*)(.*)$/s.exec(location) ?? [];
  const scheme = typedScheme.toLowerCase();
  const parts = path.split('/').filter(Boolean);
  const wrong = (cause: string): UsageError =>
    new UsageError(
      `"${location.replace(/\/\/[^/]*@/, '//')}" ${cause}. Write it like ${scheme}://namenode/data/slides.`,
    );
  if (authority.includes('@')) throw wrong('names a user, who belongs in HADOOP_USER_NAME');
  if (!URL.canParse(`${scheme}://${authority}`) || !/^[^?#]+$/.test(authority))
    throw wrong('names no NameNode');
  if (parts.length === 0) throw wrong('names no folder');
  if (parts.some((part) => /^\.\.?$|:/.test(part)))
    throw wrong('has ".", ".." or ":" in its path, which HDFS refuses');

  const { hostname, port, host } = new URL(`${scheme}://${authority.toLowerCase()}`);
  const ownPort = scheme === 'hdfs' && USUAL_RPC_PORTS.includes(port) ? '' : port;
  const origin =
    scheme === 'swebhdfs'
      ? `https://${hostname}:${ownPort || 9871}`
      : `http://${hostname}:${ownPort || 9870}`;
  const named = scheme === 'hdfs' ? env['TILEHOUSE_WEBHDFS']?.split(/[\s,]+/).filter(Boolean) : undefined;
  const token = env['TILEHOUSE_WEBHDFS_TOKEN']?.trim();
  const root = `/${parts.join('/')}`;
  return {
    location: `${scheme}://${host}${root}`,
    origins: named?.length ? named.map(originOf) : [origin],
    root,
    identity: token ? { delegation: token } : { 'user.name': env['HADOOP_USER_NAME'] || userInfo().username },
  };
}

function originOf(text: string): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text).origin;
  throw new UsageError(
    `TILEHOUSE_WEBHDFS holds "${text}". Give the NameNodes' web addresses, like http://one:9870,http://two:9870.`,
  );
}
