// Addresses are relative, so that the page also works behind a proxy that gives it a prefix.

/** The part of the server's description of a slide that the page uses. */
export interface Slide {
  fileID: string;
  width: number;
  height: number;
  micronsPerPixel: number | null;
  magnification: number | null;
  vendor: string;
  bounds: { x: number; y: number; width: number; height: number } | null;
  tiling: string;
  exact: boolean;
  iccProfileBytes: number | null;
  hasIdentifiers: boolean;
  storedBytes: number;
  generation: string;
}

export class ServerError extends Error {
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

async function getJson<T>(address: string, signal: AbortSignal): Promise<T> {
  const response = await fetch(address, { signal }).catch(() => {
    throw new ServerError('The server did not answer. Check that it is still running.');
  });
  if (response.ok) return (await response.json()) as T;
  const { detail } = (await response.json().catch(() => ({}))) as { detail?: string };
  throw new ServerError(detail ?? `The server answered with status ${response.status}.`, response.status);
}

const slideAddress = (fileID: string): string => `v1/slides/${encodeURIComponent(fileID)}`;

export const fetchSlides = (signal: AbortSignal): Promise<Slide[]> => getJson('v1/slides', signal);

export const fetchSlide = (fileID: string, signal: AbortSignal): Promise<Slide> =>
  getJson(slideAddress(fileID), signal);

/** An address that names the slide's generation is cached for good. */
export const thumbnailAddress = ({ fileID, generation }: Slide): string =>
  `${slideAddress(fileID)}/thumbnail?v=${generation}&icc=srgb`;

/** OpenSeadragon passes the query on to every tile. */
export const deepZoomAddress = ({ fileID, generation }: Slide): string =>
  `dzi/${encodeURIComponent(fileID)}.dzi?v=${generation}&icc=srgb`;
