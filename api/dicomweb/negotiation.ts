import type { IncomingMessage } from 'node:http';
import type { TransferSyntax } from '../../src/slides/dicom/frames.js';
import { TilehouseError } from '../../storage/errors.js';

class NotAcceptableError extends TilehouseError {
  readonly status = 406;
}

/** A form in which a resource can be sent. */
export interface Offer {
  mediaType: string;
  multipart: boolean;
  syntax?: TransferSyntax;
  /** Whether the media type alone doesn't ask for this, but only with a `transfer-syntax`. */
  onlyByName?: boolean;
}

interface MediaRange {
  mediaType: string;
  /** Undefined if either will do. */
  multipart: boolean | undefined;
  syntax: string | undefined;
  quality: number;
}

/** General negotiators can't serve: DICOM has wildcards inside parameters, and often leaves `type` unquoted. */
function parseRange(text: string): MediaRange {
  const [name = '', ...pairs] = text.toLowerCase().replace(/["\s]/g, '').split(';');
  const parameters = new Map(pairs.map((pair) => pair.split('=') as [string, string]));
  const multipart = name === '*/*' ? undefined : name === 'multipart/related' || name === 'multipart/*';
  return {
    mediaType: multipart ? (parameters.get('type') ?? '*/*') : name,
    multipart,
    syntax: parameters.get('transfer-syntax'),
    quality: Number(parameters.get('q') ?? 1) || 0,
  };
}

function covers({ mediaType, multipart, syntax }: MediaRange, offer: Offer): boolean {
  const types = ['*/*', offer.mediaType, offer.mediaType.replace(/\/.*/, '/*')];
  if (!types.includes(mediaType) || (multipart ?? offer.multipart) !== offer.multipart) return false;
  return syntax === undefined ? !offer.onlyByName : syntax === '*' || syntax === (offer.syntax ?? syntax);
}

const precision = ({ mediaType, syntax }: MediaRange): number =>
  4 - 2 * (mediaType.split('*').length - 1) + (syntax && syntax !== '*' ? 1 : 0);

export const partType = ({ mediaType, syntax }: Offer): string =>
  syntax ? `${mediaType}; transfer-syntax=${syntax}` : mediaType;

/** The offer that the client likes best, and among equals the first (PS3.18, 8.7.8). Throws if it takes none. */
export function negotiate<Chosen extends Offer>(
  request: IncomingMessage,
  { accept }: { accept?: string | undefined },
  offers: readonly Chosen[],
): Chosen {
  const ranges = (accept || request.headers.accept || '*/*').split(',').map(parseRange);
  ranges.sort((a, b) => precision(b) - precision(a));
  const qualities = offers.map((offer) => ranges.find((range) => covers(range, offer))?.quality ?? 0);
  const best = Math.max(0, ...qualities);
  if (best > 0) return offers[qualities.indexOf(best)]!;
  const forms = offers.map((offer) =>
    partType({
      ...offer,
      mediaType: offer.multipart ? `multipart/related; type="${offer.mediaType}"` : offer.mediaType,
    }),
  );
  throw new NotAcceptableError(`This can't be sent as the request asks. Accept one of: ${forms.join(', ')}.`);
}

export const OCTETS = 'application/octet-stream';

/** Each offer as multipart, and then, for a resource of one part, on its own. */
export const packagings = <Form extends Omit<Offer, 'multipart'>>(
  forms: readonly Form[],
  parts: number,
): (Form & Offer)[] =>
  (parts === 1 ? [true, false] : [true]).flatMap((multipart) =>
    forms.map((form) => ({ ...form, multipart })),
  );
