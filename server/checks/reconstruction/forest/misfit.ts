import type { Census } from './census';

/** How far some rows are from explaining a forest's counts. A cell is a node and a class: `node * classes + class`. */
export interface Misfit {
  /** Zero is best, unless the bootstrap is unknown. */
  energy: number;
  /** The cells that the rows contradict. */
  wrong: number;
  /** By cell: above zero with too many rows, and below with too few. */
  readonly surplus: Int32Array;
  /** What moving some weight between two leaves of one tree would add to the energy. */
  cost(from: number, fromClass: number, to: number, toClass: number, weight: number): number;
  add(leaf: number, label: number, weight: number): void;
}

export function misfitOf(census: Census): Misfit {
  return census.draws ? new Residuals(census) : new Likelihood(census);
}

/** The sum over all nodes of residual² / (1 + count). The inner nodes lead a row towards the right leaf. */
class Residuals implements Misfit {
  energy = 0;
  wrong = 0;
  readonly surplus: Int32Array;
  private readonly scale: Float64Array;
  private readonly parent: Int32Array;
  private readonly classes: number;

  constructor({ counts, parent, classes }: Census) {
    this.parent = parent;
    this.classes = classes;
    this.surplus = counts.map((count) => -count);
    this.scale = Float64Array.from(counts, (count) => 1 / (1 + count));
    for (const count of counts) {
      this.energy += (count * count) / (1 + count);
      this.wrong += Number(count > 0);
    }
  }

  cost(from: number, fromClass: number, to: number, toClass: number, weight: number): number {
    const { surplus, scale, parent, classes } = this;
    let total = 0;
    // Within a class, nothing changes from the common ancestor up.
    while (from !== to || (fromClass !== toClass && from >= 0)) {
      if (from > to) {
        const cell = from * classes + fromClass;
        total += scale[cell] * (weight - 2 * surplus[cell]);
        from = parent[from];
      } else {
        const cell = to * classes + toClass;
        total += scale[cell] * (weight + 2 * surplus[cell]);
        to = parent[to];
      }
    }
    return total * weight;
  }

  add(leaf: number, label: number, weight: number): void {
    const { surplus, scale, parent, classes } = this;
    let [energy, wrong] = [0, 0];
    for (let node = leaf; node >= 0; node = parent[node]) {
      const cell = node * classes + label;
      const before = surplus[cell];
      surplus[cell] = before + weight;
      energy += scale[cell] * (weight + 2 * before);
      wrong += Number(before === 0) - Number(before === -weight);
    }
    this.energy += energy * weight;
    this.wrong += wrong;
  }
}

/** In nats, for each row that a leaf lacks. Finite, so that the search can pass through impossible states. */
const SHORTFALL = 3;

/**
 * Minus the log-likelihood of the leaves, with the unknown draws summed out. If m rows of a class reach a leaf that drew
 * d distinct ones, all of that class, it is proportional to m choose d. In a mixed leaf the class's count is Poisson(m).
 */
class Likelihood implements Misfit {
  energy = 0;
  wrong = 0;
  readonly surplus: Int32Array;
  private readonly classes: number;
  /** By cell: the fewest rows that can explain it. */
  private readonly needed: Int32Array;
  /** By cell: the class's count in a mixed leaf, and otherwise 0. */
  private readonly mixed: Int32Array;
  private readonly gainOfNext: Float64Array;
  private readonly gainOfLast: Float64Array;

  constructor({ counts, samples, feature, classes }: Census) {
    this.classes = classes;
    [this.needed, this.mixed] = [new Int32Array(counts.length), new Int32Array(counts.length)];
    feature.forEach((column, node) => {
      if (column >= 0) return;
      const own = counts.subarray(node * classes, (node + 1) * classes);
      const total = own.reduce((sum, count) => sum + count);
      own.forEach((count, label) => {
        if (count === 0) return;
        this.needed[node * classes + label] = Math.max(1, samples[node] - (total - count));
        this.mixed[node * classes + label] = count < total ? count : 0;
        this.wrong++;
      });
    });
    this.surplus = this.needed.map((rows) => -rows);
    this.gainOfNext = Float64Array.from(counts, (_, cell) => this.gain(cell, 1));
    this.gainOfLast = new Float64Array(counts.length);
  }

  cost(from: number, fromClass: number, to: number, toClass: number): number {
    return this.gainOfLast[from * this.classes + fromClass] - this.gainOfNext[to * this.classes + toClass];
  }

  add(leaf: number, label: number, weight: number): void {
    const cell = leaf * this.classes + label;
    const before = this.surplus[cell];
    this.energy += weight > 0 ? -this.gainOfNext[cell] : this.gainOfLast[cell];
    this.surplus[cell] += weight;
    this.wrong += Number(before + weight < 0) - Number(before < 0);
    const rows = this.needed[cell] + before + weight;
    this.gainOfLast[cell] = this.gain(cell, rows);
    this.gainOfNext[cell] = this.gain(cell, rows + 1);
  }

  /** What the last of so many rows adds to the log-likelihood. */
  private gain(cell: number, rows: number): number {
    const needed = this.needed[cell];
    if (needed === 0) return 0;
    const mixed = this.mixed[cell];
    const last = Math.max(rows, needed + 1);
    const gain = mixed > 0 ? mixed * Math.log(last / (last - 1)) : Math.log(last / (last - needed));
    return rows > needed ? gain : gain + SHORTFALL;
  }
}
