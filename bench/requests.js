// The benchmarks' HTTP clients. All of them ask loopback only.
import assert from 'node:assert';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { onCore, run } from './measure.js';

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
