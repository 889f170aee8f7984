import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';

/**
 * Passes requests on to a loopback server, and records them in `seen`. `faultOf(request)` may wait, and may answer
 * "500", "reset" (before passing it on), "lost" (after), "cut" (half the body), or "unconditional".
 */
export async function startProxy(endpoint) {
  const agent = new Agent({ keepAlive: true });
  const proxy = { seen: [], faultOf: () => undefined };
  const pass = async (incoming, response) => {
    const { method, url, headers } = incoming;
    const body = await buffer(incoming);
    const seen = { method, path: decodeURIComponent(url), range: headers.range, body };
    proxy.seen.push({ ...seen, body: undefined });
    const fault = await proxy.faultOf(seen);
    if (fault === '500') return response.writeHead(500).end('<Error><Code>InternalError</Code></Error>');
    if (fault === 'reset') return incoming.socket.resetAndDestroy();
    if (fault === 'unconditional') return response.writeHead(200, { etag: '"1"' }).end();
    const [answer] = await once(
      request(endpoint, { method, path: url, headers, agent }).end(body),
      'response',
    );
    const bytes = await buffer(answer);
    if (fault === 'lost') return incoming.socket.resetAndDestroy();
    response.writeHead(answer.statusCode, answer.headers);
    if (fault === 'cut' && bytes.length > 1)
      return response.write(bytes.subarray(0, bytes.length >> 1), () => incoming.socket.destroy());
    response.end(bytes);
  };
  const server = createServer((incoming, response) =>
    pass(incoming, response).catch(() => response.destroy()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(proxy, {
    endpoint: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.close();
      server.closeAllConnections();
      agent.destroy();
    },
  });
}
