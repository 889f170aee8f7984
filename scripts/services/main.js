// `npm run services`: fetches and starts S3, Spark, Kafka and HDFS on loopback, until Ctrl-C.
import { parseArgs } from 'node:util';
import { services } from './index.js';

const usage = `Usage: npm run services -- [${Object.keys(services).join('] [')}] [--fetch]

Starts the named services, or all, on 127.0.0.1, and fetches what is missing first.
  --fetch  only fetch`;

const starting = [];

async function stopAll(status) {
  const results = await Promise.allSettled(starting);
  await Promise.all(results.map(({ value }) => value?.stop()));
  process.exit(status);
}

async function main() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { fetch: { type: 'boolean' }, help: { type: 'boolean', short: 'h' } },
  });
  if (values.help) return console.log(usage);
  if (process.platform === 'win32') throw new Error('The services need a Unix shell. Run them in WSL.');
  const names = positionals.length ? positionals.map((name) => name.toLowerCase()) : Object.keys(services);
  const chosen = [...new Set(names)].map((name) => {
    if (!Object.hasOwn(services, name)) throw new Error(`There is no service "${name}".\n${usage}`);
    return services[name];
  });
  for (const service of chosen) {
    service.fetch();
    const lack = service.lack();
    if (lack) throw new Error(`${lack}.`);
  }
  if (values.fetch) return;

  // npm passes on the signal that the terminal has already sent, so it comes twice.
  let stopping;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      if (!stopping) console.log('\nStopping.');
      stopping ??= stopAll(0);
    });
  }
  console.log(`Starting ${names.join(', ')}.`);
  starting.push(...chosen.map((service) => service.start({ port: service.usualPort })));
  await Promise.all(
    chosen.map(async (service, index) => {
      const started = await starting[index];
      const [where, ...commands] = service.advice(started);
      if (!stopping)
        console.log(
          [`\n${where} (logs in ${started.folder}). After \`npm link\`, try:`, ...commands].join('\n  '),
        );
    }),
  );
  if (!stopping) console.log('\nReady. Ctrl-C stops the services and deletes what they hold.');
}

await main().catch((error) => {
  console.error(error.message);
  return stopAll(1);
});
