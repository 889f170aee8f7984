/** A batch whose vectors say where they are: each holds x, y, then x + y as often as it takes. */
export const batchAt = (corners, { side = 64, dimension = 3 } = {}) => {
  const vectors = new Float32Array(corners.length * dimension);
  corners.forEach(([x, y], row) => vectors.fill(x + y, row * dimension).set([x, y], row * dimension));
  return { patches: corners.map(([x, y]) => ({ x, y, width: side, height: side })), vectors };
};

export const cornersOf = (columns, rows, step = 64) =>
  Array.from({ length: columns * rows }, (_, at) => [(at % columns) * step, Math.floor(at / columns) * step]);
