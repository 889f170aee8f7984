import type { FileSink } from '../backend.js';
import { withRetries } from '../remote/retry.js';
import { type S3Client, S3Error } from './client.js';
import { textElement, textOf } from './xml.js';

const PARTS_AT_ONCE = 3;

/** S3 takes 10,000 parts, so they double after every 2,000: enough for 496 GiB. */
const partBytes = (earlierParts: number): number => 2 ** (23 + Math.floor(earlierParts / 2000));

/** One PUT for a small file, and a multipart upload for one that fills a part. */
export class Upload implements FileSink {
  #pieces: Buffer[] = [];
  #heldBytes = 0;
  #totalBytes = 0;
  #uploadId: string | undefined;
  /** Each part's ETag. */
  readonly #parts: Promise<string>[] = [];

  constructor(
    private readonly client: S3Client,
    private readonly key: string,
  ) {}

  async write(pieces: readonly Uint8Array[]): Promise<void> {
    for (let rest of pieces) {
      this.#totalBytes += rest.length;
      while (rest.length > 0) {
        const room = partBytes(this.#parts.length) - this.#heldBytes;
        // Copied, since the caller may use its memory again before the part has left.
        const piece = Buffer.from(rest.subarray(0, room));
        this.#pieces.push(piece);
        this.#heldBytes += piece.length;
        rest = rest.subarray(piece.length);
        if (piece.length === room) await this.#sendPart();
      }
    }
  }

  async close(): Promise<void> {
    const { client, key } = this;
    if (!this.#uploadId) {
      await withRetries(() => client.send({ method: 'PUT', key, body: this.#pieces }));
      return;
    }
    try {
      if (this.#heldBytes > 0) await this.#sendPart();
      await this.#complete(this.#uploadId, await Promise.all(this.#parts));
    } catch (error) {
      await this.discard();
      throw error;
    }
  }

  async discard(): Promise<void> {
    const uploadId = this.#uploadId;
    this.#uploadId = undefined;
    this.#pieces = [];
    await Promise.allSettled(this.#parts);
    // If this fails, clearing up after the writer tries again.
    if (uploadId)
      await this.client.send({ method: 'DELETE', key: this.key, query: { uploadId } }).catch(() => undefined);
  }

  async #sendPart(): Promise<void> {
    const { client, key } = this;
    this.#uploadId ??= textOf(
      await withRetries(() =>
        client.document(
          { method: 'POST', key, query: { uploads: '' }, body: [] },
          /^InitiateMultipartUpload/,
        ),
      ),
      'UploadId',
    );
    await this.#parts.at(-PARTS_AT_ONCE);
    const query = { partNumber: String(this.#parts.length + 1), uploadId: this.#uploadId };
    const request = { method: 'PUT', key, query, body: [Buffer.concat(this.#pieces)] };
    const part = withRetries(async () => client.versionIn(request, await client.send(request)));
    // A failure surfaces at a later part, or at the end.
    part.catch(() => undefined);
    this.#parts.push(part);
    this.#pieces = [];
    this.#heldBytes = 0;
  }

  async #complete(uploadId: string, etags: string[]): Promise<void> {
    const { client, key } = this;
    const parts = etags.map(
      (etag, at) => `<Part>${textElement('PartNumber', at + 1)}${textElement('ETag', `"${etag}"`)}</Part>`,
    );
    const body = [Buffer.from(`<CompleteMultipartUpload>${parts.join('')}</CompleteMultipartUpload>`)];
    await withRetries(async (isRepeat) => {
      try {
        await client.document({ method: 'POST', key, query: { uploadId }, body }, /^CompleteMultipartUpload/);
      } catch (error) {
        if (!(isRepeat && error instanceof S3Error && error.code === 'NoSuchUpload')) throw error;
        // An earlier attempt may have succeeded and lost its answer.
        const { refusal, headers } = await client.send({ method: 'HEAD', key });
        if (refusal || Number(headers['content-length']) !== this.#totalBytes) throw error;
      }
    });
  }
}
