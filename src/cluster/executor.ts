// The worker on a Spark executor. It reads one ticket a line, does the work that it is for, and answers with a line.
import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { createInterface } from 'node:readline';
import { ClusterError, messageOf } from '../../storage/errors.js';
import { setFence } from '../../storage/fence.js';
import { readLayout } from '../../storage/layout.js';
import { answerCall } from '../jobs/serve-calls.js';
import { tasks } from '../jobs/tasks.js';
import { VERSION } from './installation.js';
import { openLink, type Ticket } from './link.js';

/** A task that has been told to stop has this long to remove its temporary files. */
const STOPPING_MS = 2000;

const seenStores = new Set<string>();
/** An orderly exit would wait for native code to finish. */
const die = (): void => void process.kill(process.pid, 'SIGKILL');
let leaving = false;
let current: AbortController | undefined;

/** Whether there was a task. Rejects if Spark should try again. */
async function attempt(ticket: Ticket): Promise<boolean> {
  const link = await openLink(ticket).catch((error: unknown) => {
    throw new Error(
      `${hostname()} can't reach the command at ${ticket.host}:${ticket.port}: ${messageOf(error)}. Check ` +
        'spark.driver.host, and set spark.tilehouse.port to a port that is open.',
    );
  });
  const stop = (current = new AbortController());
  const stopped = new Promise((resolve) => stop.signal.addEventListener('abort', resolve));
  const questions: (() => void)[] = [];
  const ask = async (send: (question: number) => void): Promise<void> => {
    await Promise.race([stopped, new Promise<void>((resolve) => send(questions.push(resolve) - 1))]);
    stop.signal.throwIfAborted();
  };
  const tag = randomBytes(8).toString('hex');
  setFence({
    tag,
    async mayBegin(backend, key) {
      const { location } = backend;
      if (!seenStores.has(location) && !(await readLayout(backend))) {
        throw new ClusterError(
          `${hostname()} doesn't see the store at ${location}. Mount it at that path on every executor.`,
        );
      }
      seenStores.add(location);
      await ask((question) => link.send({ type: 'begin', question, location, key }));
    },
    mayPublish: () => ask((question) => link.send({ type: 'publish', question })),
  });

  let call: Promise<void> | undefined;
  let over = false;
  link.listen((message) => {
    if (message.type === 'granted') return questions[message.question]!();
    if (message.type === 'stop') {
      over = message.over;
      return stop.abort();
    }
    try {
      process.chdir(message.folder);
    } catch {
      // Only relative paths need it, and those will be reported as missing.
    }
    call = answerCall(tasks, message, stop.signal, (answer) => stop.signal.aborted || link.send(answer));
  });
  void link.closed.then(() => stop.abort());
  link.send({ type: 'hello', task: ticket.task, tag, version: VERSION, host: hostname() });

  await stopped;
  const timer = setTimeout(die, STOPPING_MS);
  await call;
  clearTimeout(timer);
  link.end();
  if (!over) throw new Error(`${hostname()} lost its connection to the command, or stalled.`);
  return call !== undefined;
}

async function redeem(ticket: Ticket): Promise<void> {
  while ((await attempt(ticket)) && ticket.several && !leaving);
  if (leaving) die();
}

const answer = (line: object): void => void process.stdout.write(`tilehouse ${JSON.stringify(line)}\n`);
let attempted: Promise<void> = Promise.resolve();

/** Its executor has gone. */
function leave(): void {
  leaving = true;
  current?.abort();
  void attempted.then(die);
}

process.stdout.on('error', leave);
process.on('SIGHUP', leave).on('SIGTERM', leave);
createInterface({ input: process.stdin })
  .on('line', (line) => {
    attempted = redeem(JSON.parse(line) as Ticket).then(
      () => answer({}),
      (error: unknown) => answer({ retry: messageOf(error) }),
    );
  })
  .on('close', leave);
