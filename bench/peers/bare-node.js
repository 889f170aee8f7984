// node bare-node.js FILE PORT: answers every request with one file from memory. No server on node:http can be faster.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const bytes = readFileSync(process.argv[2]);
const headers = { 'Content-Type': 'image/jpeg', 'Content-Length': bytes.length };
createServer((_request, response) => response.writeHead(200, headers).end(bytes)).listen(
  Number(process.argv[3]),
  '127.0.0.1',
);
