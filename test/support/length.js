// Tests that run briefly in `npm test`, and at length in `npm run test:long`.

export const isLong = Boolean(process.env.TILEHOUSE_TEST_LONG);

/** Fixed, so that a failure repeats. `npm run test:long` draws a new one, and prints it. */
export const seed = Number(process.env.TILEHOUSE_TEST_SEED ?? 1);
