import { expect, test } from 'vitest';
import { Kernel } from '../../../../src/kernels/kernel.js';
import { CELL_BYTES, planFft } from '../../../../src/recon/ptycho/fft-plan.js';

test('the FFT of every length to 140, and of longer ones with large factors, is the DFT by its definition', () => {
  const kernel = new Kernel('ptycho');
  for (const length of [...Array.from({ length: 139 }, (_, at) => at + 2), 256, 257, 514, 961]) {
    const { bytes, lineBytes } = planFft(length);
    const [plan, scratch, from, to] = kernel.layOut(bytes, 4 * lineBytes, lineBytes, lineBytes);
    const [input, output] = [from, to].map((at) => new Float32Array(kernel.bytes.buffer, at, 8 * length));
    input.forEach((_, at) => (input[at] = Math.sin(at * at + length)));
    kernel.functions.setScratch(scratch, lineBytes);
    kernel.functions.transform(plan, from, CELL_BYTES, to, CELL_BYTES);
    let worst = 0;
    for (let k = 0; k < length; k++) {
      const lane = k % 4;
      let [re, im] = [0, 0];
      for (let j = 0; j < length; j++) {
        const angle = (-2 * Math.PI * j * k) / length;
        re += input[8 * j + lane] * Math.cos(angle) - input[8 * j + lane + 4] * Math.sin(angle);
        im += input[8 * j + lane] * Math.sin(angle) + input[8 * j + lane + 4] * Math.cos(angle);
      }
      worst = Math.max(worst, Math.hypot(output[8 * k + lane] - re, output[8 * k + lane + 4] - im));
    }
    expect(worst / Math.sqrt(length), `length ${length}`).toBeLessThan(2e-6);
  }
});
