import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Python would compile NumPy, PyTorch and the rest at each of its starts.
delete process.env.PYTHONDONTWRITEBYTECODE;

// Node reads these at each start, which takes longer than most commands. Only test/install reaches beyond loopback.
if (process.env.NODE_EXTRA_CA_CERTS) process.env.TILEHOUSE_TEST_CA_CERTS = process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_EXTRA_CA_CERTS;

/** Fails the run if any test was skipped, by whatever means. */
const noSkips = {
  onTestRunEnd(modules) {
    for (const { fullName } of modules.flatMap((module) => [...module.children.allTests('skipped')])) {
      console.error(`This test may not skip: ${fullName}`);
      process.exitCode = 1;
    }
  },
};

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    // The default leaves a core free, which on two cores doubles the time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 600_000,
    hookTimeout: 600_000,
    ...(process.env.TILEHOUSE_TEST_LONG && {
      include: ['test/endurance/**/*.test.js'],
      testTimeout: 3_600_000,
    }),
    ...(process.env.TILEHOUSE_TEST_ALL && { reporters: ['default', noSkips] }),
  },
});
