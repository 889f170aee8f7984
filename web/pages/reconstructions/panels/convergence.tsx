import type { VNode } from 'preact';
import { formatNumber, XYChart } from '../../../components/charts/index.js';
import { plural } from '../../../format.js';

export function Convergence({ errors }: { errors: number[] }): VNode | null {
  if (errors.length === 0) return null;
  const points = errors.map((y, at) => ({ x: at + 1, y }));
  const least = errors.reduce((a, b) => Math.min(a, b));
  const scale = least > 0 && errors.some((error) => error > 20 * least) ? 'log' : 'linear';
  return (
    <section aria-label="Convergence">
      <header>
        <h2 class="section-title">Convergence</h2>
        <p class="facts">
          {formatNumber(errors.at(-1)!, 3)} after {plural(errors.length, 'iteration')}
        </p>
      </header>
      <XYChart
        label="The error after each iteration"
        series={[{ name: 'Error', points }]}
        x={{ title: 'Iteration', whole: true }}
        y={{ scale, zero: true }}
        height={168}
      />
    </section>
  );
}
