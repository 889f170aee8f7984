import { join } from 'node:path';
import type { Store } from '../src/index.js';

interface SampleRun {
  id: string;
  about: string;
  /** Simulates a scan in `folder`, and reconstructs it. */
  make(store: Store, folder: string, destination: { id: string; signal: AbortSignal }): Promise<unknown>;
}

/** Small enough to be quick. */
export const sampleRuns: SampleRun[] = [
  {
    id: 'demo-tomo',
    about: 'a catalyst grain, by tomography from a simulated tilt series',
    async make(store, folder, destination) {
      const { writeSampleTiltSeries } = await import('./tomo/sample-scan.js');
      const angles = Array.from({ length: 60 }, (_, at) => 3 * at - 90);
      const inputs = await writeSampleTiltSeries(folder, { size: 96, angles });
      return store.reconstructions.run('tomo', { ...destination, inputs, iterations: 6, pixelSize: 2e-9 });
    },
  },
  {
    id: 'demo-ptycho',
    about: 'a Siemens star, by ptychography from a simulated scan',
    async make(store, folder, destination) {
      const inputs = join(folder, 'star.npz');
      await (await import('./ptycho/sample-scan.js')).writeSampleScan(inputs);
      return store.reconstructions.run('ptycho', { ...destination, inputs, iterations: 30 });
    },
  },
  {
    id: 'demo-single-pixel',
    about: "a house, from a simulated single-pixel camera's photon counts",
    async make(store, folder, destination) {
      const inputs = await (await import('./single-pixel/sample-scan.js')).writeSampleCounts(folder);
      return store.reconstructions.run('single-pixel', { ...destination, inputs, iterations: 100 });
    },
  },
  {
    id: 'demo-microwave',
    about: 'two scatterers under a dome of antennas, by delay-and-sum from a simulated sweep',
    async make(store, folder, destination) {
      const { SAMPLE_PERMITTIVITY, writeSampleSweep } = await import('./microwave/sample-scan.js');
      const files = await writeSampleSweep(folder);
      return store.reconstructions.run('microwave', {
        ...destination,
        ...files,
        permittivity: SAMPLE_PERMITTIVITY,
      });
    },
  },
];
