/**
 * Turns one row's outputs, which lie `step` apart from `at`, into the loss's derivatives by them, and gives the loss.
 * With one output the target is the value wanted, and with more the number of the class.
 */
type Loss = (values: Float64Array, at: number, step: number, outputs: number, target: number) => number;

export const wanted = (target: number, output: number, outputs: number): number =>
  outputs === 1 ? target : Number(output === target);

export const losses = {
  /** ½ (z − y)² */
  ridge(this: void, values, at, step, outputs, target) {
    let loss = 0;
    for (let output = 0; output < outputs; output++)
      loss += (values[at + output * step]! -= wanted(target, output, outputs)) ** 2 / 2;
    return loss;
  },
  /** −log p(y), by the sigmoid for one output and the softmax for more. */
  logistic(this: void, values, at, step, outputs, target) {
    if (outputs === 1) {
      const sign = target ? -1 : 1;
      const against = sign * values[at]!;
      values[at] = sign / (1 + Math.exp(-against));
      return Math.max(against, 0) + Math.log1p(Math.exp(-Math.abs(against)));
    }
    const end = at + outputs * step;
    let [top, sum] = [-Infinity, 0];
    for (let each = at; each < end; each += step) top = Math.max(top, values[each]!);
    const margin = top - values[at + target * step]!;
    for (let each = at; each < end; each += step) sum += values[each] = Math.exp(values[each]! - top);
    for (let each = at; each < end; each += step) values[each]! /= sum;
    values[at + target * step]! -= 1;
    return margin + Math.log(sum);
  },
  /** ½ z², whose gradient is XᵀX times the weights. */
  curvature: () => 0,
} satisfies Record<string, Loss>;

export type LossName = keyof typeof losses;
