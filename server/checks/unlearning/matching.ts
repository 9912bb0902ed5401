import { indices } from '../../stats/random';
import { rocOf, type Roc } from '../../stats/roc';
import { countBelow, mean } from '../../stats/summaries';
import type { ModelAnswers } from './forgetting';

/** One number for each forgotten and each held-out record. */
export type Scores = Pick<ModelAnswers, 'forgotten' | 'heldOut'>;

/** A smaller class's own mean is mostly noise. */
const FEWEST_FOR_OWN_MEAN = 30;

/** Compares the forgotten records with held-out ones that are weighted to the same mix of classes. */
export class Matching {
  /** The forgotten records whose class has held-out records. No others are compared. */
  readonly compared: Uint32Array;
  /** As many equally weighted held-out records would tell as much. */
  readonly effective: number;
  private readonly weights: Float64Array;
  private readonly classes = new Map<number, number[]>();

  constructor(
    private readonly forgottenLabels: Int32Array,
    private readonly heldOutLabels: Int32Array,
  ) {
    for (const label of new Set(heldOutLabels)) this.classes.set(label, []);
    heldOutLabels.forEach((label, record) => this.classes.get(label)?.push(record));
    this.compared = indices(forgottenLabels.length).filter((record) => this.classes.has(forgottenLabels[record]));
    const shares = new Map<number, number>();
    for (const record of this.compared)
      shares.set(forgottenLabels[record], (shares.get(forgottenLabels[record]) ?? 0) + 1 / this.compared.length);
    this.weights = Float64Array.from(
      heldOutLabels,
      (label) => (shares.get(label) ?? 0) / (this.classes.get(label)?.length ?? 1),
    );
    this.effective = Math.round(1 / this.weighted(this.weights));
  }

  /** For each compared record, the share of the held-out ones below it. It is uniform if the two sets are alike. */
  ranks({ forgotten, heldOut }: Scores): Float64Array {
    const order = indices(heldOut.length).sort((a, b) => heldOut[a] - heldOut[b]);
    const ascending = Float64Array.from(order, (record) => heldOut[record]);
    const negated = ascending.map((value) => -value).reverse();
    const below = new Float64Array(order.length + 1);
    order.forEach((record, at) => (below[at + 1] = below[at] + this.weights[record]));
    return Float64Array.from(this.compared, (record) => {
      const score = forgotten[record];
      return (below[countBelow(ascending, score)] + below[order.length - countBelow(negated, -score)]) / 2;
    });
  }

  /** Evenly spread ranks stand for the held-out records, so that the intervals count only as many as matter. */
  roc(ranks: Float64Array): Roc {
    const even = Array.from(indices(this.effective), (at) => (at + 0.5) / this.effective);
    return rocOf([...ranks, ...even], ranks.length);
  }

  /** What is left of a model's scores after the part that others foretell, and its share of the held-out variance. */
  beyond(own: Scores, others: Scores[]): Scores & { unexplained: number } {
    const meanOf = (set: keyof Scores): Float64Array =>
      own[set].map((_, record) => mean(others.map((other) => other[set][record])));
    const [y, x] = [own, { forgotten: meanOf('forgotten'), heldOut: meanOf('heldOut') }].map((s) => this.centred(s));
    const product = (one: Float64Array, other: Float64Array): number =>
      this.weighted(one.map((value, at) => value * other[at]));
    const slope = product(x.heldOut, y.heldOut) / product(x.heldOut, x.heldOut) || 0;
    const [forgotten, heldOut] = (['forgotten', 'heldOut'] as const).map((set) =>
      y[set].map((value, record) => value - slope * x[set][record]),
    );
    return { forgotten, heldOut, unexplained: product(heldOut, heldOut) / product(y.heldOut, y.heldOut) || 0 };
  }

  private centred({ forgotten, heldOut }: Scores): Scores {
    const overall = this.weighted(heldOut);
    const centres = new Map<number, number>();
    for (const [label, records] of this.classes)
      if (records.length >= FEWEST_FOR_OWN_MEAN) centres.set(label, mean(records.map((record) => heldOut[record])));
    const less = (values: Float64Array, labels: Int32Array): Float64Array =>
      values.map((value, record) => value - (centres.get(labels[record]) ?? overall));
    return { forgotten: less(forgotten, this.forgottenLabels), heldOut: less(heldOut, this.heldOutLabels) };
  }

  private weighted(values: Float64Array): number {
    return values.reduce((sum, value, record) => sum + value * this.weights[record], 0);
  }
}
