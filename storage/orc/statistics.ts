import type { PbfWriter } from 'pbf';

/** What ORC records of a column in a row group, a stripe or a file. */
export interface Statistics {
  kind: 'struct' | 'integer' | 'double' | 'string' | 'binary';
  count: number;
  /** Of the numbers, or of the values' lengths in bytes. */
  minimum: number;
  maximum: number;
  sum: number;
  /** The least and greatest of strings, by their UTF-8 bytes. */
  texts?: [string, string];
}

export function statisticsOf(kind: Statistics['kind'], numbers: readonly number[]): Statistics {
  return {
    kind,
    count: numbers.length,
    minimum: Math.min(...numbers),
    maximum: Math.max(...numbers),
    sum: numbers.reduce((sum, number) => add(kind, sum, number), 0),
  };
}

export function joinStatistics(a: Statistics, b: Statistics): Statistics {
  const texts = [...(a.texts ?? []), ...(b.texts ?? [])].sort((x, y) =>
    Buffer.from(x).compare(Buffer.from(y)),
  );
  return {
    kind: a.kind,
    count: a.count + b.count,
    minimum: Math.min(a.minimum, b.minimum),
    maximum: Math.max(a.maximum, b.maximum),
    sum: add(a.kind, a.sum, b.sum),
    texts: texts.length > 0 ? [texts[0]!, texts.at(-1)!] : undefined,
  };
}

/** NaN once a sum of integers is too large to be written exactly. The specification lets it be left out. */
const add = (kind: Statistics['kind'], a: number, b: number): number =>
  kind === 'double' || Math.abs(a + b) < 2 ** 52 ? a + b : NaN;

/** The ColumnStatistics message. */
export function writeStatistics(statistics: Statistics, out: PbfWriter): void {
  out.writeVarintField(1, statistics.count);
  if (statistics.kind !== 'struct') {
    const { field, write } = typedStatistics[statistics.kind];
    // Readers count on the message, even where there are no values to describe.
    out.writeMessage(field, statistics.count > 0 ? write : () => undefined, statistics);
  }
  // hasNull. Where it is missing, readers assume that there are nulls.
  out.writeBooleanField(10, false);
}

const typedStatistics = {
  integer: {
    field: 2,
    write: ({ minimum, maximum, sum }, out) => {
      out.writeSVarintField(1, minimum);
      out.writeSVarintField(2, maximum);
      if (!Number.isNaN(sum)) out.writeSVarintField(3, sum);
    },
  },
  double: {
    field: 3,
    write: ({ minimum, maximum, sum }, out) => {
      out.writeDoubleField(1, minimum);
      out.writeDoubleField(2, maximum);
      out.writeDoubleField(3, sum);
    },
  },
  string: {
    field: 4,
    write: ({ texts, sum }, out) => {
      out.writeStringField(1, texts![0]);
      out.writeStringField(2, texts![1]);
      out.writeSVarintField(3, sum);
    },
  },
  binary: { field: 8, write: ({ sum }, out) => out.writeSVarintField(1, sum) },
} satisfies Record<string, { field: number; write: (statistics: Statistics, out: PbfWriter) => void }>;
