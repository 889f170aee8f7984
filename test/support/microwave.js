export const csv = (rows) => rows.map((row) => `${row.join()}\n`).join('');

export const ring = (count, radius, z = 0) =>
  Array.from({ length: count }, (_, at) => {
    const angle = (2 * Math.PI * at) / count;
    return [radius * Math.cos(angle), radius * Math.sin(angle), z];
  });

const between = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

/** The text of a sweep of every pair, in a permittivity of 4, and of its rig's files. An echo is [x, y, z, amplitude]. */
export function sweepOf(antennas, echoes, { coupling = 0 } = {}) {
  const frequencies = Array.from({ length: 21 }, (_, at) => 2e9 + at * 2e8);
  const channels = antennas.flatMap((_, from) => antennas.slice(from).map((_, at) => [from, from + at]));
  const rows = frequencies.map((hertz) =>
    channels.map((pair) => {
      const [from, to] = pair.map((at) => antennas[at]);
      const paths = echoes.map((echo) => [echo[3], between(from, echo) + between(echo, to)]);
      const [real, imaginary] = [Math.cos, Math.sin].map((part) =>
        [[coupling, between(from, to)], ...paths].reduce(
          (sum, [amplitude, metres]) => sum + amplitude * part((-4 * Math.PI * hertz * metres) / 299_792_458),
          0,
        ),
      );
      return `${real}${imaginary < 0 ? '' : '+'}${imaginary}i`;
    }),
  );
  return {
    scan: csv(rows),
    'frequencies.csv': csv(frequencies.map((hertz) => [hertz])),
    'antennas.csv': csv(antennas),
    'channels.csv': csv(channels),
  };
}
