import type { Random } from '../../stats/random';

/**
 * Draws from the fewest likeliest tokens whose chances reach `topP`. Sorting a vocabulary costs more than a step of a
 * small model, so it draws from all and tests the draw; one that fails rules out every token that is no likelier.
 */
export function drawToken(chances: Float32Array, topP: number, random: Random): number {
  const total = massAbove(chances, 0);
  for (let floor = 0, mass = total; ;) {
    let token = 0;
    for (let at = 0, left = random.next() * mass; at < chances.length && left >= 0; at++) {
      if (chances[at] <= floor) continue;
      token = at;
      left -= chances[at];
    }
    if (topP >= 1) return token;
    floor = chances[token];
    mass = massAbove(chances, floor);
    if (mass === 0 || mass < topP * total) return token;
  }
}

export function likeliestToken(chances: Float32Array): number {
  let best = 0;
  for (let at = 1; at < chances.length; at++) if (chances[at] > chances[best]) best = at;
  return best;
}

function massAbove(chances: Float32Array, floor: number): number {
  let mass = 0;
  for (let at = 0; at < chances.length; at++) if (chances[at] > floor) mass += chances[at];
  return mass;
}
