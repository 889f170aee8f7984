import { serveStore } from './workspace.js';

/** Uploads `body` as a job to a server of the store, and gives the job once it has ended. */
export async function runUpload(store, kind, params, body) {
  const url = await serveStore(store);
  const query = new URLSearchParams({ kind, params: JSON.stringify(params) });
  const headers = { 'Content-Type': 'application/octet-stream' };
  const { id } = await (await fetch(`${url}/v1/jobs?${query}`, { method: 'POST', body, headers })).json();
  await (await fetch(`${url}/v1/jobs/${id}/events`)).text();
  return (await fetch(`${url}/v1/jobs/${id}`)).json();
}
