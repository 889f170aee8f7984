import { createHash } from 'node:crypto';
import type { FileSink } from '../backend.js';
import { UsageError } from '../errors.js';
import type { ObjectEntry, ObjectStore, StoredObject } from '../remote/object-store.js';
import { withRetries } from '../remote/retry.js';
import { elementsAt, type XmlElement } from '../xml.js';
import { S3Client, S3Error, type S3Request, unquoted } from './client.js';
import { Upload } from './upload.js';
import { textElement, textOf } from './xml.js';

const KEYS_PER_DELETE = 1000;

/** A store under a prefix of a bucket, on Amazon S3 or a server that speaks its API. */
export class S3ObjectStore implements ObjectStore {
  readonly location: string;
  readonly server: string;
  readonly #prefix: string;
  readonly #client: S3Client;

  constructor(location: string) {
    const [bucket = '', ...path] = location.slice(location.indexOf('//') + 2).split('/');
    const folders = path.filter(Boolean);
    if (!/^[a-z0-9][\w.-]*$/i.test(bucket) || folders.some((folder) => /^\.\.?$/.test(folder))) {
      throw new UsageError(
        'An S3 store is written s3://BUCKET/PREFIX. The server goes in AWS_ENDPOINT_URL, and the keys in ' +
          'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
      );
    }
    this.location = `s3://${[bucket, ...folders].join('/')}`;
    this.#prefix = folders.map((folder) => `${folder}/`).join('');
    this.#client = new S3Client(bucket);
    this.server = this.#client.address.origin;
  }

  async get(key: string): Promise<StoredObject | undefined> {
    const request = { method: 'GET', key: this.#prefix + key, allowed: ['NoSuchKey'] };
    const answer = await this.#client.send(request);
    if (answer.refusal) return undefined;
    const ageMs = Date.parse(answer.headers.date ?? '') - Date.parse(answer.headers['last-modified'] ?? '');
    const version = this.#client.versionIn(request, answer);
    return { bytes: answer.body, version, ...(Number.isFinite(ageMs) && { ageMs }) };
  }

  async getRange(key: string, offset: number, length: number): Promise<Buffer | undefined> {
    const { refusal, status, body } = await this.#client.send({
      method: 'GET',
      key: this.#prefix + key,
      headers: { range: `bytes=${offset}-${offset + length - 1}` },
      allowed: ['NoSuchKey', 'InvalidRange'],
    });
    if (refusal) return refusal === 'InvalidRange' ? Buffer.alloc(0) : undefined;
    return status === 206 ? body : body.subarray(offset, offset + length);
  }

  async stat(key: string): Promise<ObjectEntry | undefined> {
    const request = { method: 'HEAD', key: this.#prefix + key };
    const answer = await this.#client.send(request);
    if (answer.refusal) return undefined;
    return {
      key,
      bytes: Number(answer.headers['content-length']),
      version: this.#client.versionIn(request, answer),
    };
  }

  async list(folder: string): Promise<ObjectEntry[]> {
    const entries: ObjectEntry[] = [];
    const query: Record<string, string> = { 'list-type': '2', prefix: `${this.#prefix}${folder}/` };
    for (;;) {
      const ask = (): Promise<XmlElement> =>
        this.#client.document({ method: 'GET', query }, /^ListBucketResult$/);
      // A long listing would seldom end if each failure began it again.
      const page = await (query['continuation-token'] ? withRetries(ask) : ask());
      for (const object of elementsAt(page, 'Contents')) {
        const key = textOf(object, 'Key').slice(this.#prefix.length);
        // Consoles and Hadoop leave such keys to stand for folders.
        if (key.endsWith('/')) continue;
        entries.push({
          key,
          bytes: Number(textOf(object, 'Size')),
          version: unquoted(textOf(object, 'ETag')),
        });
      }
      if (textOf(page, 'IsTruncated') !== 'true') return entries;
      query['continuation-token'] = textOf(page, 'NextContinuationToken');
    }
  }

  async put(key: string, bytes: Uint8Array, expected?: string | null): Promise<string | undefined> {
    const request: S3Request = { method: 'PUT', key: this.#prefix + key, body: [bytes] };
    if (expected !== undefined) {
      request.headers = expected === null ? { 'if-none-match': '*' } : { 'if-match': `"${expected}"` };
      request.allowed = ['PreconditionFailed', 'NoSuchKey'];
    }
    const answer = await this.#client.send(request);
    return answer.refusal ? undefined : this.#client.versionIn(request, answer);
  }

  async create(key: string): Promise<FileSink> {
    return new Upload(this.#client, this.#prefix + key);
  }

  async remove(keys: readonly string[], expected?: string): Promise<void> {
    if (keys.length === 1) {
      const { refusal } = await this.#client.send({
        method: 'DELETE',
        key: this.#prefix + keys[0]!,
        headers: expected ? { 'if-match': `"${expected}"` } : {},
        allowed: ['NoSuchKey', ...(expected ? ['PreconditionFailed', 'NotImplemented'] : [])],
      });
      if (refusal === 'NotImplemented' && (await this.stat(keys[0]!))?.version === expected)
        await this.remove(keys);
      return;
    }
    for (let start = 0; start < keys.length; start += KEYS_PER_DELETE) {
      const objects = keys
        .slice(start, start + KEYS_PER_DELETE)
        .map((key) => `<Object>${textElement('Key', this.#prefix + key)}</Object>`);
      const body = Buffer.from(`<Delete><Quiet>true</Quiet>${objects.join('')}</Delete>`);
      const headers = { 'content-md5': createHash('md5').update(body).digest('base64') };
      const request = { method: 'POST', query: { delete: '' }, headers, body: [body] };
      const result = await this.#client.document(request, /^DeleteResult$/);
      const error = elementsAt(result, 'Error').find((each) => textOf(each, 'Code') !== 'NoSuchKey');
      if (error)
        throw this.#client.failure(
          { method: 'DELETE', key: textOf(error, 'Key') },
          { status: 200, headers: {} },
          error,
        );
    }
  }

  async prune(folder: string, generation?: string): Promise<void> {
    if (!generation) return;
    const query: Record<string, string> = { uploads: '', prefix: `${this.#prefix}${folder}/` };
    try {
      for (;;) {
        const page = await this.#client.document({ method: 'GET', query }, /^ListMultipartUploadsResult$/);
        for (const upload of elementsAt(page, 'Upload')) {
          const [key, uploadId] = [textOf(upload, 'Key'), textOf(upload, 'UploadId')];
          if (key.includes(generation))
            await this.#client.send({
              method: 'DELETE',
              key,
              query: { uploadId },
              allowed: ['NoSuchUpload'],
            });
        }
        if (textOf(page, 'IsTruncated') !== 'true') return;
        query['key-marker'] = textOf(page, 'NextKeyMarker');
        query['upload-id-marker'] = textOf(page, 'NextUploadIdMarker');
      }
    } catch (error) {
      // Not every server or policy allows this. Unfinished uploads cost space, and harm nothing.
      if (!(error instanceof S3Error)) throw error;
    }
  }

  close(): void {
    this.#client.close();
  }
}
