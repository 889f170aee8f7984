// A WebAssembly module for each file of src/kernels/assembly.
import { readdirSync } from 'node:fs';
import { filesIn } from './steps.js';

const SOURCES = 'src/kernels/assembly';
const TARGETS = 'dist/src/kernels';
// Warning 112 is about vectors that cross to JavaScript, and these only cross between a kernel's parts.
const FLAGS = '--disableWarning 112 -O3 --enable simd --runtime stub --use abort='.split(' ');

const built = () => filesIn(TARGETS).filter((path) => path.endsWith('.wasm'));
const targetOf = (name) => `${TARGETS}/${name}.wasm`;

const kernelStep = (name) => ({
  name: `kernel ${name}`,
  // A kernel's parts lie in a folder of its name.
  inputs: () => [`${SOURCES}/${name}.ts`, ...filesIn(`${SOURCES}/${name}`)],
  outputs: () => built().filter((path) => path === targetOf(name)),
  async make() {
    const { default: asc } = await import('assemblyscript/asc');
    const args = [`${SOURCES}/${name}.ts`, '--outFile', targetOf(name), ...FLAGS];
    const { error } = await asc.main(args, { stderr: process.stderr });
    if (error) throw error;
  },
});

export function kernelSteps() {
  const names = readdirSync(SOURCES).flatMap((file) => /^[^.].*(?=\.ts$)/.exec(file) ?? []);
  const removal = {
    name: 'removed kernels',
    inputs: () => [],
    outputs: () => built().filter((path) => !names.map(targetOf).includes(path)),
    make() {},
  };
  return [...names.map(kernelStep), removal];
}
