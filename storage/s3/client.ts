import { StoreError } from '../errors.js';
import { type HttpAnswer, HttpClient, type HttpRequest } from '../remote/http.js';
import { TransientError } from '../remote/retry.js';
import type { XmlElement } from '../xml.js';
import { type BucketAddress, type Credentials, findBucket, findCredentials } from './settings.js';
import { canonicalQuery, escapePart, signedHeaders } from './signature.js';
import { parseXml, textOf } from './xml.js';

/** The credentials file is read again this often, so that a server outlives temporary keys. */
const CREDENTIALS_MS = 10_000;
const ENDPOINT_ADVICE = 'Check AWS_ENDPOINT_URL, and that the server is running.';
const PASSING =
  /^(InternalError|SlowDown|RequestTimeout|IncompleteBody|OperationAborted|ConditionalRequestConflict)$/;

export interface S3Request extends Pick<HttpRequest, 'method' | 'headers' | 'body'> {
  /** From the root of the bucket. Without it, the request is for the bucket. */
  key?: string;
  query?: Record<string, string>;
  /** The error codes that are answers to the caller, not failures. */
  allowed?: string[];
}

/** S3 has answered with an error of its own. */
export class S3Error extends StoreError {
  constructor(
    message: string,
    readonly code: string,
  ) {
    super(message);
  }
}

/** Signed requests to one bucket, with S3's errors put in the user's terms. */
export class S3Client {
  readonly address: BucketAddress;
  readonly #http = new HttpClient(ENDPOINT_ADVICE);
  #credentials: { value: Credentials | undefined; readMs: number } | undefined;

  constructor(private readonly bucket: string) {
    this.address = findBucket(bucket);
  }

  /** `refusal` is the error code, if it is one of those allowed. */
  async send(request: S3Request): Promise<HttpAnswer & { refusal?: string }> {
    const answer = await this.#http.send(this.#signed(request));
    if (answer.status < 300) return answer;
    if (request.method === 'HEAD' && answer.status < 500) {
      if (answer.status === 404) return { ...answer, refusal: 'NoSuchKey' };
      // The answer to a HEAD has no body to give the cause.
      await this.send({ ...request, method: 'GET', headers: { range: 'bytes=0-0' } });
    }
    const error = parseXml(answer.body);
    const refusal = textOf(error, 'Code');
    if (request.allowed?.includes(refusal)) return { ...answer, refusal };
    throw this.failure(request, answer, error);
  }

  /** For calls that answer with a document, which may be an error even with status 200. */
  async document(request: S3Request, rootName: RegExp): Promise<XmlElement> {
    const answer = await this.send(request);
    const root = parseXml(answer.body);
    if (root && rootName.test(root.name)) return root;
    throw this.failure(request, answer, root);
  }

  /** The ETag, without its quotes. */
  versionIn(request: S3Request, answer: HttpAnswer): string {
    if (!answer.headers.etag) throw this.failure(request, answer);
    return unquoted(answer.headers.etag);
  }

  failure(
    { method, key }: S3Request,
    { status, headers }: Omit<HttpAnswer, 'body'>,
    error?: XmlElement,
  ): StoreError {
    const { origin, region } = this.address;
    const code = textOf(error, 'Code');
    const said = `${code || `status ${status}`}${textOf(error, 'Message').replace(/^(.+?)\.?$/s, ' ($1)')}`;
    const what = `${method} s3://${this.bucket}/${key ?? ''}`;
    if ((status >= 500 && status !== 501) || status === 408 || status === 429 || PASSING.test(code))
      return new TransientError(`${origin} answered ${what} with ${said}. Try again later.`);

    const itsRegion = textOf(error, 'Region') || headers['x-amz-bucket-region']?.toString();
    const explained = (): string => {
      if (itsRegion && itsRegion !== region && status !== 403 && status !== 404)
        return `The bucket "${this.bucket}" is in the region ${itsRegion}, not ${region}. Set AWS_REGION=${itsRegion}.`;
      if (!code) return `${origin} doesn't answer as S3 does: ${what} gave ${said}. ${ENDPOINT_ADVICE}`;
      if (code === 'NoSuchBucket')
        return `There is no bucket "${this.bucket}" at ${origin}. Create it first, or check the name and AWS_ENDPOINT_URL.`;
      return `${origin} refused ${what}: ${said}. ${adviceFor(code)}`.trim();
    };
    return new S3Error(explained(), code);
  }

  close(): void {
    this.#http.close();
  }

  #signed({ method, key, query, headers, body }: S3Request): HttpRequest {
    const { origin, path, region } = this.address;
    const object = key === undefined ? '' : `/${key.split('/').map(escapePart).join('/')}`;
    const target = `${path + object || '/'}${query ? `?${canonicalQuery(query)}` : ''}`;
    const request = { method, origin, target, headers, body };
    if (!this.#credentials || performance.now() > this.#credentials.readMs + CREDENTIALS_MS)
      this.#credentials = { value: findCredentials(), readMs: performance.now() };
    const { value } = this.#credentials;
    return value ? { ...request, headers: signedHeaders(request, value, region) } : request;
  }
}

export const unquoted = (etag: string): string => etag.replace(/^(W\/)?"|"$/g, '');

const advice: [RegExp, string][] = [
  [/^InvalidAccessKeyId/, 'Check AWS_ACCESS_KEY_ID, and that AWS_ENDPOINT_URL names the server it is for.'],
  [/^SignatureDoesNotMatch/, 'Check AWS_SECRET_ACCESS_KEY.'],
  [/Token/, 'Renew the credentials and AWS_SESSION_TOKEN.'],
  [/^RequestTimeTooSkewed/, "Set this machine's clock."],
  [
    /^AccessDenied/,
    'Reading needs s3:GetObject and s3:ListBucket, and writing s3:PutObject and s3:DeleteObject.',
  ],
  [/Redirect|Region|^AuthorizationHeaderMalformed/, 'Check AWS_REGION and AWS_ENDPOINT_URL.'],
  [/^NotImplemented/, 'Tilehouse needs a server with conditional writes.'],
];

const adviceFor = (code: string): string => advice.find(([pattern]) => pattern.test(code))?.[1] ?? '';
