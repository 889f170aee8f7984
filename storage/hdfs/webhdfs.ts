import { StoreError } from '../errors.js';
import { type HttpAnswer, HttpClient } from '../remote/http.js';
import { TransientError } from '../remote/retry.js';
import type { HdfsAddress } from './address.js';

const PORT_ADVICE =
  "Check that HDFS runs, and name the NameNode's web port (dfs.namenode.http-address), as in webhdfs://HOST:9870/FOLDER.";
const IDENTITY_ADVICE =
  'Set HADOOP_USER_NAME to a user who may, or on a cluster with Kerberos, TILEHOUSE_WEBHDFS_TOKEN to a delegation token.';

/** For exceptions that a repeat won't cure, the way out. */
const lasting: [exception: RegExp, advice: string][] = [
  [/AccessControl|Authorization|Security|InvalidToken/, IDENTITY_ADVICE],
  [/QuotaExceeded/, 'Free some space, or have the quota raised.'],
  [/ParentNotDirectory|FileAlreadyExists/, 'Name a folder for the store, not a file.'],
  [/PathComponentTooLong|InvalidPath|IllegalArgument/, 'Use a shorter or plainer name.'],
  [/UnsupportedOperation/, 'Use a replicated folder, not an erasure-coded one.'],
];

export interface FileStatus {
  pathSuffix: string;
  type: 'FILE' | 'DIRECTORY' | 'SYMLINK';
  length: number;
  modificationTime: number;
  /** The inode's number, which is never used again. */
  fileId?: number;
}

interface Call {
  method: string;
  op: string;
  path: string;
  query?: Record<string, string | number | boolean>;
  body?: readonly Uint8Array[];
  /** The exceptions, as `Name: message`, that are answers rather than failures. */
  expected?: RegExp;
}

const NOT_FOUND = /^FileNotFoundException/;

/** The operations of the WebHDFS REST API, one attempt each. Paths start at the root of the file system. */
export class WebHdfs {
  readonly #http = new HttpClient(PORT_ADVICE);
  #active = 0;

  constructor(private readonly address: HdfsAddress) {}

  /** With the age by the NameNode's clock, to within a second. */
  async status(path: string): Promise<(FileStatus & { ageMs: number | undefined }) | undefined> {
    const answer = await this.#call({ method: 'GET', op: 'GETFILESTATUS', path, expected: NOT_FOUND });
    if (typeof answer === 'string') return undefined;
    const status = this.#field<FileStatus>(answer, 'FileStatus');
    const now = Date.parse(answer.headers.date ?? '');
    return { ...status, ageMs: now ? Math.max(0, now - status.modificationTime) : undefined };
  }

  /** None if `path` is missing or a file. */
  async children(path: string): Promise<FileStatus[]> {
    const answer = await this.#call({ method: 'GET', op: 'LISTSTATUS', path, expected: NOT_FOUND });
    if (typeof answer === 'string') return [];
    const { FileStatus: all } = this.#field<{ FileStatus: FileStatus[] }>(answer, 'FileStatuses');
    return all.filter(({ pathSuffix }) => pathSuffix !== '');
  }

  async open(path: string, range?: { offset: number; length: number }): Promise<Buffer | undefined> {
    const expected = /^FileNotFoundException|^\w+: Offset=\d+ out of the range/;
    const answer = await this.#call({ method: 'GET', op: 'OPEN', path, query: { ...range }, expected });
    if (typeof answer !== 'string') return answer.body;
    return NOT_FOUND.test(answer) ? undefined : Buffer.alloc(0);
  }

  /** Makes the folders above too. Others can see the file while it is written. */
  async create(path: string, body: readonly Uint8Array[]): Promise<void> {
    await this.#call({ method: 'PUT', op: 'CREATE', path, query: { overwrite: true }, body });
  }

  async append(path: string, body: readonly Uint8Array[]): Promise<void> {
    await this.#call({ method: 'POST', op: 'APPEND', path, body });
  }

  /** Atomically replaces a file or an empty folder. False if `path` is gone, or the destination is a folder in use. */
  async rename(path: string, destination: string): Promise<boolean> {
    const query = { destination, renameoptions: 'OVERWRITE' };
    const expected = /^FileNotFoundException|^\w+: rename destination directory is not empty/;
    const answer = await this.#call({ method: 'PUT', op: 'RENAME', path, query, expected });
    if (typeof answer === 'string') return false;
    // Only the older rename, which never replaces, answers with a body.
    if (answer.body.length === 0) return true;
    throw new StoreError(
      `${this.address.location} is behind a gateway that can't replace a file atomically. To write, name the NameNode itself.`,
    );
  }

  /** Leaves a folder that isn't empty, unless `recursive`. */
  async delete(path: string, { recursive = false } = {}): Promise<void> {
    const expected = /^(FileNotFound|PathIsNotEmptyDirectory)Exception/;
    await this.#call({ method: 'DELETE', op: 'DELETE', path, query: { recursive }, expected });
  }

  close(): void {
    this.#http.close();
  }

  /** The answer, or the expected exception. */
  async #call(call: Call): Promise<HttpAnswer | string> {
    const { method, body } = call;
    // Clusters that guard against forged requests want this header, with any value.
    const headers = { 'x-xsrf-header': 'tilehouse' };
    let answer = await this.#askNameNode(call, headers);
    if (answer.status === 307 && answer.headers.location) {
      const { origin, pathname, search } = new URL(answer.headers.location);
      answer = await this.#http.send({
        method,
        origin,
        target: pathname + search,
        headers: { ...headers, 'content-type': 'application/octet-stream' },
        ...(body && { body }),
      });
    } else if (body && answer.status < 300) {
      throw this.#notWebHdfs(answer);
    }
    if (answer.status < 300) return answer;
    const exception = exceptionOf(answer);
    if (exception && call.expected?.test(exception)) return exception;
    throw this.#failure(call, answer, exception);
  }

  /** Asks the NameNode that answered last, then the others, until one is active. */
  async #askNameNode(
    { method, op, path, query }: Call,
    headers: Record<string, string>,
  ): Promise<HttpAnswer> {
    const { origins, identity } = this.address;
    const parameters = Object.entries({ op, ...identity, ...query }).map(
      ([name, value]) => `${name}=${encodeURIComponent(value)}`,
    );
    const target = `/webhdfs/v1${path.split('/').map(encodeURIComponent).join('/')}?${parameters.join('&')}`;
    for (let first = this.#active, tried = 1; ; tried++) {
      const index = (first + tried - 1) % origins.length;
      const isLast = tried === origins.length;
      try {
        const answer = await this.#http.send({ method, origin: origins[index]!, target, headers });
        if (!isLast && answer.status >= 400 && exceptionOf(answer)?.startsWith('StandbyException')) continue;
        this.#active = index;
        return answer;
      } catch (error) {
        if (isLast) throw error;
      }
    }
  }

  #failure({ op, path }: Call, answer: HttpAnswer, exception: string | undefined): StoreError {
    const { status } = answer;
    const cause = (exception ?? `status ${status}`).replace(/\.?$/, '.');
    const message = `HDFS at ${this.address.origins.join(', ')} refused ${op} of ${path}: ${cause}`;
    const advice = lasting.find(([name]) => name.test(exception?.split(':')[0] ?? ''))?.[1];
    if (advice) return new StoreError(`${message} ${advice}`);
    if (exception?.startsWith('StandbyException'))
      return new TransientError(`${message} Use hdfs://, and list all the NameNodes in TILEHOUSE_WEBHDFS.`);
    // Any IOException is a 403: safe mode, a lease that is still held, a DataNode that has gone.
    if (exception || status >= 500 || status === 429)
      return new TransientError(`${message} Check the cluster with \`hdfs dfsadmin -report\`.`);
    if (status === 401 || status === 403) return new StoreError(`${message} ${IDENTITY_ADVICE}`);
    return this.#notWebHdfs(answer);
  }

  #field<T>(answer: HttpAnswer, name: string): T {
    const value = fieldOf<T>(answer, name);
    if (!value) throw this.#notWebHdfs(answer);
    return value;
  }

  #notWebHdfs({ status, body }: HttpAnswer): StoreError {
    const cause = body.includes('Hadoop IPC port')
      ? "is Hadoop's RPC port, not its web port"
      : `doesn't answer as WebHDFS does (status ${status})`;
    return new StoreError(`${this.address.origins[this.#active]} ${cause}. ${PORT_ADVICE}`);
  }
}

function fieldOf<T>({ body }: HttpAnswer, name: string): T | undefined {
  try {
    return (JSON.parse(body.toString()) as Record<string, T>)[name];
  } catch {
    return undefined;
  }
}

/** `Name: message`, without the stack that a DataNode adds. */
function exceptionOf(answer: HttpAnswer): string | undefined {
  const remote = fieldOf<{ exception?: string; message?: string }>(answer, 'RemoteException');
  return remote && `${remote.exception}: ${remote.message?.split('\n')[0]}`;
}
