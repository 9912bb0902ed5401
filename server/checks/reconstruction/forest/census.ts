import type { FittedTree, Forest } from '../../../models/origin';

/** All that the search may know of a forest: its trees end to end, and how many rows each node counted. */
export interface Census {
  rows: number;
  width: number;
  trees: number;
  /** 1 for a regressor, and where sample weights hide the count of each class. */
  classes: number;
  /** Each tree's first node, then the number of nodes. A parent comes before its children. */
  roots: Int32Array;
  /** -1 at a root. */
  parent: Int32Array;
  /** Two for each node, the left first. */
  children: Int32Array;
  /** -1 at a leaf. */
  feature: Int32Array;
  threshold: Float64Array;
  missingLeft: Uint8Array;
  /** By node and class, with a row counted as often as it was drawn. */
  counts: Int32Array;
  /** By node: the distinct rows. */
  samples: Int32Array;
  /** By row and tree, how often the row counts. Undefined where the bootstrap is unknown. */
  draws: Uint8Array | undefined;
  bootstrap: 'none' | 'replayed' | 'unknown';
  weights: 'none' | 'class' | 'sample';
}

export function censusOf(forest: Forest, mayReplay: boolean): Census {
  const { trees, bagging } = forest;
  // Rows of no weight reach no node, and which they were is not kept.
  const rows = bagging ? forest.records : trees[0].samples[0];
  const isReplayed = mayReplay && trees.every(({ draws, samples }) => draws?.filter(Boolean).length === samples[0]);
  const whole = trees.map((tree) => wholeCounts(tree, bagging ? (tree.draws ? sum(tree.draws) : rows) : rows));
  const byClass = whole.every((counts) => counts !== undefined) ? whole : undefined;
  const isPlain = byClass?.every((counts, at) => counts === trees[at].counts);

  const roots = new Int32Array(trees.length + 1);
  trees.forEach(({ left }, at) => (roots[at + 1] = roots[at] + left.length));
  const nodes = roots[trees.length];
  const classes = byClass ? trees[0].counts[0].length : 1;
  const census: Census = {
    rows,
    width: forest.featureCount,
    trees: trees.length,
    classes,
    roots,
    parent: new Int32Array(nodes).fill(-1),
    children: new Int32Array(2 * nodes),
    feature: new Int32Array(nodes).fill(-1),
    threshold: new Float64Array(nodes),
    missingLeft: new Uint8Array(nodes),
    counts: new Int32Array(nodes * classes),
    samples: new Int32Array(nodes),
    draws: bagging && !isReplayed ? undefined : new Uint8Array(rows * trees.length).fill(1),
    bootstrap: bagging ? (isReplayed ? 'replayed' : 'unknown') : 'none',
    weights: isPlain ? 'none' : byClass ? 'class' : 'sample',
  };
  trees.forEach((tree, at) => {
    addTree(census, tree, roots[at]);
    census.counts.set(byClass ? byClass[at].flat().map(Math.round) : tree.samples, roots[at] * classes);
    for (let row = 0; census.draws && tree.draws && row < rows; row++)
      census.draws[row * trees.length + at] = byClass ? tree.draws[row] : Math.min(1, tree.draws[row]);
  });
  return census;
}

export function leafOf(census: Census, tree: number, record: Float32Array): number {
  const { feature, threshold, children, missingLeft } = census;
  let node = census.roots[tree];
  for (let column = feature[node]; column >= 0; column = feature[node]) {
    const value = record[column];
    const isRight = Number.isNaN(value) ? 1 - missingLeft[node] : Number(value > threshold[node]);
    node = children[2 * node + isRight];
  }
  return node;
}

/** Each column's distinct thresholds, ascending. */
export function thresholdsOf({ width, feature, threshold }: Census): Float64Array[] {
  const sets = Array.from({ length: width }, () => new Set<number>());
  feature.forEach((column, node) => column >= 0 && sets[column].add(threshold[node]));
  return sets.map((set) => Float64Array.from(set).sort());
}

function addTree(census: Census, tree: FittedTree, root: number): void {
  census.samples.set(tree.samples, root);
  census.threshold.set(tree.threshold, root);
  census.missingLeft.set(tree.missingLeft ?? [], root);
  tree.left.forEach((left, at) => {
    if (left < 0) return;
    const node = root + at;
    census.feature[node] = tree.feature[at];
    census.children.set([root + left, root + tree.right[at]], 2 * node);
    census.parent[root + left] = census.parent[root + tree.right[at]] = node;
  });
}

const ROUNDING = 1e-4;
const MOST_IN_SMALLEST_LEAF = 1000;

/** The counts with any class weights divided out. Undefined where rows of one class differ in weight. */
function wholeCounts({ counts, samples }: FittedTree, drawn: number): number[][] | undefined {
  const isWhole = (value: number): boolean => Math.abs(value - Math.round(value)) < ROUNDING;
  const addsUp = (table: number[][]): boolean =>
    Math.abs(sum(table[0]) - drawn) < 0.5 &&
    table.every((node, at) => node.every(isWhole) && sum(node) > samples[at] - 0.5);
  if (addsUp(counts)) return counts;
  const units = counts[0].map((_, label) => {
    const own = counts.map((node) => node[label]).filter((value) => value > ROUNDING);
    const least = own.reduce((a, b) => Math.min(a, b), Infinity);
    for (let rows = 1; rows <= MOST_IN_SMALLEST_LEAF; rows++)
      if (own.every((value) => isWhole((value * rows) / least))) return least / rows;
    return NaN;
  });
  const divided = counts.map((node) => node.map((value, label) => value / units[label]));
  return addsUp(divided) ? divided : undefined;
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
