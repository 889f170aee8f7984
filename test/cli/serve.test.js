import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { cohort } from '../src/query/cohort.js';
import { runCommand, serveStore, startCommand } from '../support/workspace.js';

const store = await cohort();

describe.each(['1', '2'])('serve --workers %s', (workers) => {
  const args = ['serve', '--store', store.location, '--workers', workers];

  test.each([
    ['it', 1],
    ['its process group', -1],
  ])(
    'answers on loopback, and at a SIGTERM to %s ends the request under way and exits with 0',
    async (_, sign) => {
      const child = startCommand([...args, '--port', '0', '--json'], { detached: true });
      const { url, slides } = JSON.parse(await once(child.stdout, 'data'));
      expect([new URL(url).hostname, slides]).toEqual(['127.0.0.1', 2]);
      const tiles = await Promise.all(
        [1, 2, 3, 4].map((tile) => fetch(`${url}/v1/slides/a.tif/tiles/0/${tile}`)),
      );
      expect(tiles.map(({ status }) => status)).toEqual([200, 200, 200, 200]);

      const underWay = await fetch(`${url}/v1/sql?format=csv&q=FROM range(100000)`);
      // 'close' waits for every process that shares the command's stderr.
      const closed = once(child, 'close');
      child.stderr.resume();
      process.kill(sign * child.pid, 'SIGTERM');
      expect(await underWay.text()).toMatch(/\n99999\r\n$/);
      expect(await closed).toEqual([0, null]);
      await expect(fetch(`${url}/health`)).rejects.toThrow();
    },
  );

  test('says once that its port is in use, and exits with 1', async () => {
    const { port } = new URL(await serveStore(store));
    expect(await runCommand([...args, '--port', port])).toMatchObject({
      code: 1,
      stderr: `Can't listen on 127.0.0.1:${port}: another program is using that port. Choose another with --port or --host.\n`,
    });
  });
});
