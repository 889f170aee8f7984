// The picture of the slide paper's experiment: a panel for each number of slides, with time on a logarithmic axis.
const PANEL = { left: 64, top: 36, width: 230, height: 250, gap: 28 };
const SIDES = {
  spark: { label: 'Spark SQL', colour: '#c2570c' },
  ours: { label: 'Tilehouse', colour: '#1d4ed8' },
};
const DASHES = ['none', '7 4', '2 3', '9 3 2 3'];

const text = (x, y, content, more = 'text-anchor="middle"') =>
  `<text x="${x}" y="${y}" ${more}>${content}</text>`;
const line = (corners, stroke) =>
  `<polyline points="${corners.map((corner) => corner.map((value) => value.toFixed(1))).join(' ')}" fill="none" ${stroke}/>`;

/** `points` are `{ name, slides, tiles, ours, spark }`, with times in milliseconds. */
export function plotQueries(points) {
  const [names, slideCounts, tileCounts] = ['name', 'slides', 'tiles'].map((key) => [
    ...new Set(points.map((point) => point[key])),
  ]);
  const decades = points.flatMap(({ ours, spark }) => [ours, spark]).map(Math.log10);
  const [lowest, highest] = [Math.floor(Math.min(...decades)), Math.ceil(Math.max(...decades))];
  const { top, width, height, gap } = PANEL;
  const bottom = top + height;
  const yOf = (ms) => bottom - (height * (Math.log10(ms) - lowest)) / (highest - lowest);
  const marks = [
    text(
      -top - height / 2,
      16,
      'Median time of a query (ms)',
      'text-anchor="middle" transform="rotate(-90)"',
    ),
  ];

  for (const [panel, slides] of slideCounts.entries()) {
    const left = PANEL.left + panel * (width + gap);
    const xOf = (tiles) => left + (width * (tileCounts.indexOf(tiles) + 0.5)) / tileCounts.length;
    marks.push(
      text(left + width / 2, top - 14, `${slides} slides`, 'text-anchor="middle" font-weight="bold"'),
    );
    marks.push(text(left + width / 2, bottom + 38, 'Tiles in a query'));
    marks.push(...tileCounts.map((tiles) => text(xOf(tiles), bottom + 18, tiles)));
    for (let decade = lowest; decade <= highest; decade++) {
      const ms = Number(`1e${decade}`);
      marks.push(
        line(
          [
            [left, yOf(ms)],
            [left + width, yOf(ms)],
          ],
          'stroke="#d4d4d8"',
        ),
      );
      if (panel === 0) marks.push(text(left - 8, yOf(ms) + 4, ms, 'text-anchor="end"'));
    }
    for (const [side, { colour }] of Object.entries(SIDES)) {
      for (const [number, name] of names.entries()) {
        const own = points.filter((point) => point.slides === slides && point.name === name);
        const stroke = `stroke="${colour}" stroke-width="1.8" stroke-dasharray="${DASHES[number]}"`;
        marks.push(
          line(
            own.map((point) => [xOf(point.tiles), yOf(point[side])]),
            stroke,
          ),
        );
      }
    }
  }

  const legend = PANEL.left + slideCounts.length * (width + gap);
  const keys = [
    ...Object.values(SIDES).map(({ label, colour }) => [label, `stroke="${colour}" stroke-width="6"`]),
    ...names.map((name, number) => [
      name,
      `stroke="#3f3f46" stroke-width="1.8" stroke-dasharray="${DASHES[number]}"`,
    ]),
  ];
  for (const [row, [label, stroke]] of keys.entries()) {
    const y = top + 10 + 24 * row;
    marks.push(
      line(
        [
          [legend, y],
          [legend + 34, y],
        ],
        stroke,
      ),
      text(legend + 42, y + 4, label, ''),
    );
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${legend + 200} ${bottom + 52}" font-family="sans-serif" font-size="13" fill="#18181b">
<rect width="100%" height="100%" fill="#fff"/>
${marks.join('\n')}
</svg>
`;
}
