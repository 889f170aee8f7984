import { readdirSync, readFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect } from 'vitest';
import { describeImage } from '../../../src/features/extract/descriptor.js';
import { crop } from '../../../src/imaging/raster.js';
import { sharedData, testWith } from '../../support/outside.js';

// The fields are 1000 px at 0.25 µm/px, and are halved.
const [FIELD, SIDE, STRIDE] = [500, 112, 55];
const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => sum(values) / values.length;
const unit = (values, length = Math.hypot(...values)) => Float64Array.from(values, (value) => value / length);
function dot(a, b) {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at] * b[at];
  return total;
}

async function patchesOf(image, field) {
  const data = await sharp(image).resize(FIELD).removeAlpha().raw().toBuffer();
  const starts = Array.from({ length: 8 }, (_, number) => number * STRIDE);
  const at = (x, y) => crop({ data, width: FIELD, height: FIELD }, { x, y, width: SIDE, height: SIDE });
  return starts.flatMap((y) => starts.map((x) => ({ field, x, y, image: at(x, y) })));
}

function described(patch) {
  const { data } = patch.image;
  const counts = new Float64Array(512);
  for (let at = 0; at < data.length; at += 3)
    counts[(data[at] >> 5) * 64 + (data[at + 1] >> 5) * 8 + (data[at + 2] >> 5)]++;
  return { ...patch, descriptor: describeImage(patch.image), histogram: unit(counts) };
}

/** Those that overlap the patch don't count. */
const nearest = (patch, all, kind, k) =>
  all
    .filter(
      ({ field, x, y }) =>
        field !== patch.field || Math.max(Math.abs(x - patch.x), Math.abs(y - patch.y)) >= SIDE,
    )
    .map((other) => ({ other, cosine: dot(patch[kind], other[kind]) }))
    .sort((a, b) => b.cosine - a.cosine)
    .slice(0, k)
    .map(({ other }) => other);

testWith('shared')(
  "a patch's neighbours come from its own field more often than by a colour histogram",
  async () => {
    const fields = readdirSync(sharedData('tissue')).filter((name) => name.endsWith('.jpg'));
    const all = (await Promise.all(fields.map((name) => patchesOf(sharedData('tissue', name), name))))
      .flat()
      .map(described);
    const ownShare = (kind) =>
      mean(
        all.flatMap((patch) =>
          nearest(patch, all, kind, 10).map(({ field }) => Number(field === patch.field)),
        ),
      );
    expect(ownShare('descriptor')).toBeGreaterThan(Math.max(0.95, ownShare('histogram')));
  },
);

testWith('shared')(
  "neighbours follow MoNuSeg's nuclear density more closely than by a colour histogram",
  async () => {
    const xml = readFileSync(sharedData('annotations/imagescope-monuseg-TCGA-HT-8564.xml'), 'utf8');
    const points = (region) =>
      [...region.matchAll(/<Vertex X="(.*?)" Y="(.*?)"/g)].map(([, x, y]) => `${x},${y}`);
    const shapes = xml
      .split('<Region ')
      .map((region) => `<polygon fill="white" points="${points(region).join(' ')}"/>`);
    const svg = `<svg width="1000" height="1000"><rect width="1000" height="1000"/>${shapes.join('')}</svg>`;
    const masks = await patchesOf(Buffer.from(svg));
    const all = (await patchesOf(sharedData('tissue/TCGA-HT-8564-01Z-00-DX1.jpg'))).map((patch, at) => ({
      ...described(patch),
      density: mean(masks[at].image.data),
    }));
    const centred = (values) => unit(values.map((value) => value - mean(values)));
    const densities = (patches) => patches.map(({ density }) => density);
    const correlation = (kind) =>
      dot(
        centred(densities(all)),
        centred(all.map((patch) => mean(densities(nearest(patch, all, kind, 5))))),
      );
    expect(correlation('descriptor')).toBeGreaterThan(Math.max(0.6, correlation('histogram')));
  },
);
