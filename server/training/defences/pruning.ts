import type { Random } from '../../stats/random';

/** MindArmour's constants. */
const [SMALLEST_KEPT, LARGEST_KEPT, NOISY_ABOVE, NOISE] = [0.005, 1.2, 0.5, 0.1];

export interface PrunedLayer {
  /** 1 for each weight that has been pruned. It stays so. */
  mask: Uint8Array;
  /** The fewest weights that survive. */
  floor: number;
  /** Survivors are kept away from zero. */
  clipsBelow: boolean;
}

/** The sparsity wanted when this share of the pruning period has passed: fast at first, then ever slower. */
export function sparsityAt(target: number, done: number): number {
  return target * (1 - (1 - Math.min(1, Math.max(0, done))) ** 3);
}

/** One round of suppression, in place: prunes the smallest weights, clips the rest, and adds noise to the large. */
export function suppressLayer(weights: Float32Array, layer: PrunedLayer, sparsity: number, random: Random): void {
  const { mask, floor, clipsBelow } = layer;
  const wanted = Math.max(0, Math.min(Math.floor(weights.length * sparsity), weights.length - floor));
  applyMask(weights, mask);
  const threshold = wanted > 0 ? weights.map(Math.abs).sort()[wanted - 1] : -1;
  let pruned = mask.reduce((total, bit) => total + bit, 0);
  for (let at = 0; at < weights.length; at++) {
    if (mask[at]) continue;
    const [size, sign] = [Math.abs(weights[at]), weights[at] < 0 ? -1 : 1];
    if (size <= threshold && pruned < wanted) {
      [mask[at], weights[at]] = [1, 0];
      pruned++;
    } else if (size <= threshold) weights[at] = sign * Math.min(SMALLEST_KEPT, threshold);
    else if (clipsBelow && size <= SMALLEST_KEPT && threshold > SMALLEST_KEPT / 2) weights[at] = sign * SMALLEST_KEPT;
    else if (size > LARGEST_KEPT) weights[at] = sign * LARGEST_KEPT;
    else if (size > NOISY_ABOVE) weights[at] += NOISE * (2 * random.next() - 1);
  }
}

export function applyMask(weights: Float32Array, mask: Uint8Array): void {
  for (let at = 0; at < weights.length; at++) if (mask[at]) weights[at] = 0;
}
