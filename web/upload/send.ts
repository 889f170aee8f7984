import { connect, type Job, type UploadOptions } from '../../client/index.js';

/** Stands in for `fetch`, which doesn't tell how much of a body has been sent. */
function fetchWithProgress(
  address: string,
  init: RequestInit,
  onSent: (bytes: number) => void,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(init.method!, address);
    new Headers(init.headers).forEach((value, name) => request.setRequestHeader(name, value));
    request.upload.onprogress = ({ loaded }) => onSent(loaded);
    request.onload = () => resolve(new Response(request.responseText, { status: request.status }));
    request.onerror = request.onabort = () => reject(new Error('The upload broke off.'));
    init.signal?.addEventListener('abort', () => request.abort());
    request.send(init.body as Blob);
  });
}

/** Resolves once the server has the file, with the job that ingests it. */
export function sendSlide(
  fileID: string,
  file: File,
  options: UploadOptions,
  onSent: (bytes: number) => void,
): Promise<Job> {
  const { slides } = connect('./', { fetch: (address, init) => fetchWithProgress(address, init, onSent) });
  return slides.startUpload(fileID, file, options);
}
