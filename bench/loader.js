// Random patches from Python for each CPU-second, the server's included, against OpenSlide, tiffslide and fastslide.
import { median, peerCommand, projectPath, run, spread, whileServing } from './measure.js';

const PEERS = ['OpenSlide', 'tiffslide', 'fastslide'];

export async function loader({ slide, store }) {
  const kinds = await whileServing(store, (url, server) => {
    const script = peerCommand('loader');
    const env = { ...process.env, PYTHONPATH: projectPath('python') };
    return JSON.parse(run([...script, slide, store, url, String(server.pid)], { env }).stdout);
  });
  return Object.entries(kinds).flatMap(([kind, rates]) =>
    ['folder', 'URL'].map((way) => [
      `${kind} patches a CPU-second, by ${way}`,
      spread(rates[way], 'patches'),
      PEERS.map((peer) => `${peer}: ${spread(rates[peer], 'patches')}`).join('; '),
      PEERS.map((peer) => `${(median(rates[way]) / median(rates[peer])).toFixed(1)}× ${peer}`).join(', '),
    ]),
  );
}
