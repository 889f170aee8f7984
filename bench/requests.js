// The benchmarks' HTTP clients. All of them ask loopback only.
import assert from 'node:assert';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { msOf, onCore, run } from './measure.js';

function send(url, options, body) {
  return new Promise((resolve, reject) => {
    const sending = request(url, options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      response.on('end', () =>
        response.statusCode === 200 ? resolve(chunks) : reject(new Error(`${url}: ${chunks.join('')}`)),
      );
    });
    sending.on('error', reject).end(body);
  });
}

export const get = (url, agent) => send(url, { agent });
export const post = (url, body, agent) => send(url, { method: 'POST', agent }, body);

export const rowsOf = async (url, query, agent) =>
  JSON.parse(Buffer.concat(await post(`${url}/v1/sql`, query, agent))).rows;

const LAST_CHUNK = Buffer.from('\r\n0\r\n\r\n');

function bodyOfChunked(answer) {
  assert.match(answer.toString('latin1', 0, 1024), /^HTTP\/1.1 200 .*Transfer-Encoding: chunked/s);
  const chunks = [];
  for (let at = answer.indexOf('\r\n\r\n') + 4; at < answer.length;) {
    const start = answer.indexOf('\r\n', at) + 2;
    const end = start + parseInt(answer.toString('latin1', at, start), 16);
    chunks.push(answer.subarray(start, end));
    at = end + 2;
  }
  return Buffer.concat(chunks);
}

/**
 * Posts the queries in turn over one connection, and gives each answer with the time until its last byte.
 * It reads the socket itself, since Node's HTTP client takes about as long as the server.
 */
export async function timedPosts(url, queries) {
  const { host, hostname, port, pathname, search } = new URL(url);
  const room = Buffer.alloc(2 ** 24);
  let [length, settle] = [0];
  const buffer = Buffer.alloc(2 ** 20);
  const callback = (bytes) => {
    length += buffer.copy(room, length, 0, bytes);
    if (room.subarray(Math.max(0, length - LAST_CHUNK.length), length).equals(LAST_CHUNK)) settle();
  };
  const socket = connect({ host: hostname, port, noDelay: true, onread: { buffer, callback } });
  await once(socket, 'connect');
  socket.on('close', () => settle(new Error(`${url} answered: ${room.toString('utf8', 0, length)}`)));
  const answers = [];
  for (const query of queries) {
    const head = `POST ${pathname}${search} HTTP/1.1\r\nHost: ${host}\r\nContent-Length: ${Buffer.byteLength(query)}`;
    length = 0;
    const ms = await msOf(async () => {
      socket.write(`${head}\r\n\r\n${query}`);
      assert.ifError(await new Promise((resolve) => (settle = resolve)));
    });
    answers.push({ ms, body: bodyOfChunked(room.subarray(0, length)) });
  }
  socket.destroy();
  return answers;
}

/** Gives a function that has `wrk`, on core 1, send these requests at random. That returns the answers a second. */
export function randomLoad(script, requests, { connections, seconds }) {
  const listed = requests.map(
    ({ path, body }) => `{${[path, ...(body ? [body] : [])].map((text) => JSON.stringify(text))}}`,
  );
  writeFileSync(
    script,
    `local listed = { ${listed} }
     local requests = {}
     function init(args)
       math.randomseed(tonumber(args[1]))
       for at, each in ipairs(listed) do requests[at] = wrk.format(each[2] and "POST" or "GET", each[1], nil, each[2]) end
     end
     function request() return requests[math.random(#requests)] end`,
  );
  let seed = 0;
  return (url) => {
    const flags = ['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '30s', '-s', script];
    const { stdout } = run(onCore(1, ['wrk', ...flags, url, '--', ++seed]));
    assert.doesNotMatch(stdout, /Non-2xx|Socket errors/);
    return Number(/Requests\/sec:\s+(\S+)/.exec(stdout)[1]);
  };
}
