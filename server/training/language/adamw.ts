import { BETA_1, BETA_2, optimiserOf, type Optimiser } from '../optimiser';

/** The AdamW of `optimiserOf`, in place. As a graph it would copy the weights and its state at every step. */
export class AdamW {
  private steps = 0;
  private readonly sums: Float32Array;
  private readonly squares: Float32Array;
  private readonly optimiser: Optimiser;

  constructor(
    private readonly weights: Float32Array,
    weightDecay?: number,
  ) {
    [this.sums, this.squares] = [new Float32Array(weights.length), new Float32Array(weights.length)];
    this.optimiser = optimiserOf({ optimizer: 'adamw', weightDecay });
  }

  step(gradient: Float32Array, learningRate: number): void {
    const { weights, sums, squares } = this;
    const [rate, floor, shrink] = this.optimiser.scalarsAt(++this.steps, learningRate);
    const [momentum, memory] = [BETA_1, BETA_2];
    for (let at = 0; at < weights.length; at++) {
      const g = gradient[at];
      const sum = (sums[at] = momentum * sums[at] + g);
      const square = (squares[at] = memory * squares[at] + g * g);
      weights[at] = shrink * weights[at] - (rate * sum) / (Math.sqrt(square) + floor);
    }
  }
}
