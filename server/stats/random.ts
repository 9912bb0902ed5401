/** A seeded xoshiro128** generator. Fast and repeatable; not for secrets. */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(private readonly seed: number) {
    for (let word = 0; word < 4; word++) this.state[word] = mix(mix(seed) + Math.imul(word + 1, 0x9e3779b9));
  }

  /** An independent stream that depends only on the seed and the name, so one check never shifts another's draws. */
  fork(name: string): Random {
    let seed = mix(this.seed ^ 0x5bd1e995);
    for (let at = 0; at < name.length; at++) seed = mix(seed + name.charCodeAt(at));
    return new Random(seed);
  }

  /** Uniform on [0, 1). */
  next(): number {
    const state = this.state;
    const result = Math.imul(rotate(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 11);
    return (result >>> 0) / 2 ** 32;
  }

  /** A whole number from 0 to `limit - 1`. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  /** Shuffles in place. */
  shuffle<T extends { length: number; [index: number]: unknown }>(items: T): T {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      const item = items[last];
      items[last] = items[other];
      items[other] = item;
    }
    return items;
  }

  /** Up to `size` distinct indices below `population`, ascending. */
  sample(population: number, size: number): Uint32Array {
    const all = indices(population);
    return size >= population ? all : this.shuffle(all).slice(0, size).sort();
  }
}

/** 0, 1, …, `length - 1`. */
export function indices(length: number): Uint32Array {
  const all = new Uint32Array(length);
  for (let index = 0; index < all.length; index++) all[index] = index;
  return all;
}

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

function mix(value: number): number {
  let word = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}
