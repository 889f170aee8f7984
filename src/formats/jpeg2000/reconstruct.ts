import { Kernel } from '../../kernels/kernel.js';
import { MalformedError } from '../malformed.js';
import { type Samples, ycbcrToRgb } from '../samples.js';
import type { Jpeg2000Header } from './header.js';
import type { Resolution } from './plain-tile.js';
import { buildTables, WORKSPACE_BYTES } from './tables.js';

type Decoder = Kernel<
  Record<'decodeBlock' | 'synthesize' | 'writeRow', (...addressesAndSizes: number[]) => number>
>;

const Colour = { none: 0, reversible: 1, irreversible: 2, ycbcr: 3 } as const;

let loaded: Decoder | undefined;

function load(): Decoder {
  const kernel: Decoder = new Kernel('jpeg2000');
  kernel.layOut(buildTables());
  return kernel;
}

/** The samples of a tile whose packets have been read. */
export function reconstruct(header: Jpeg2000Header, components: Resolution[][], ycbcr: boolean): Samples {
  const { width, height, reversible, codestream } = header;
  const channels = components.length;
  const kernel = (loaded ??= load());
  // The spare floats keep rows from falling on the same lines of the cache.
  const rowsBytes = components.map((resolutions) => 16 * Math.ceil(resolutions.at(-1)!.width / 4) + 64);
  const planesBytes = components.map((resolutions, at) => rowsBytes[at]! * resolutions.at(-1)!.height);
  const [, input, line, output, ...planes] = kernel.layOut(
    WORKSPACE_BYTES,
    codestream.length + 2,
    4 * width + 128,
    width * height * channels,
    ...planesBytes,
  );

  components.forEach((resolutions, component) => {
    const plane = planes[component]!;
    kernel.bytes.fill(0, plane, plane + planesBytes[component]!);
    resolutions.forEach((resolution, number) => {
      // A resolution's rows are the even rows of the next, so that nothing is ever moved.
      const spacing = Math.min(2 ** (resolutions.length - 1 - number), resolutions.at(-1)!.height);
      const rowBytes = rowsBytes[component]! * spacing;
      decodeBands(kernel, resolution, input, plane, rowBytes);
      if (number > 0)
        kernel.functions.synthesize(plane, rowBytes, resolution.width, resolution.height, +reversible, line);
    });
  });

  const transformed = header.transformsColour && channels >= 3;
  const ownColour = reversible ? Colour.reversible : Colour.irreversible;
  const colour = transformed ? ownColour : ycbcr ? Colour.ycbcr : Colour.none;
  const chromaHalved = Number(header.components[1]?.stepX === 2);
  const rowOf = (wanted: number, y: number): number => {
    const component = wanted < channels ? wanted : 0;
    return planes[component]! + rowsBytes[component]! * Math.floor(y / header.components[component]!.stepY);
  };
  for (let y = 0; y < height; y++) {
    const to = output + y * width * channels;
    kernel.functions.writeRow(
      to,
      width,
      channels,
      colour,
      chromaHalved,
      rowOf(0, y),
      rowOf(1, y),
      rowOf(2, y),
      rowOf(3, y),
    );
  }
  const samples = {
    width,
    height,
    channels,
    data: Buffer.from(kernel.bytes.subarray(output, output + width * height * channels)),
  };
  if (transformed && ycbcr) ycbcrToRgb(samples);
  return samples;
}

function decodeBands(
  kernel: Decoder,
  resolution: Resolution,
  input: number,
  plane: number,
  rowBytes: number,
): void {
  for (const { orientation, planes, step, blocks } of resolution.bands) {
    const origin =
      plane + (orientation & 1) * 4 * Math.ceil(resolution.width / 2) + (orientation >> 1) * rowBytes;
    const bandRow = orientation === 0 ? rowBytes : 2 * rowBytes;
    for (const { x, y, width, height, zeroPlanes, passes, parts } of blocks) {
      if (passes === 0) continue;
      let length = 0;
      for (const part of parts) {
        kernel.bytes.set(part, input + length);
        length += part.length;
      }
      kernel.bytes.fill(0xff, input + length, input + length + 2);
      const coded = planes - zeroPlanes;
      const to = origin + y * bandRow + 4 * x;
      const sound =
        passes <= 3 * coded - 2 &&
        kernel.functions.decodeBlock(
          input,
          length,
          width,
          height,
          orientation,
          coded,
          passes,
          step,
          to,
          bandRow,
        );
      if (!sound) throw new MalformedError('its JPEG 2000 data is broken');
    }
  }
}
