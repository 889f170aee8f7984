// `tilehouse --help` against a Node that does nothing.
import { interleaved, run, spread, tilehouse, times } from './measure.js';

export async function start() {
  const { ours, node } = await interleaved(21, {
    ours: () => 1000 * run([...tilehouse, '--help']).seconds,
    node: () => 1000 * run([process.execPath, '-e', '']).seconds,
  });
  return [
    [
      '`tilehouse --help`',
      spread(ours, 'ms'),
      `an empty Node: ${spread(node, 'ms')}`,
      `${times(ours, node)} the time`,
    ],
  ];
}
