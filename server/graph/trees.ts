import type { GraphProto, NodeProto } from 'onnx-buf';
import { integerOf, numbersOf, textOf } from './node-values';

/** The trees of a TreeEnsemble operator, with every node in one list. */
export interface TreeEnsemble {
  /** The tensor whose columns the trees test. */
  input: string;
  roots: number[];
  nodes: TreeNode[];
  /** Its leaves correct a starting score, or add up to log-odds, where a forest's are averaged. */
  isBoosted: boolean;
}

export interface TreeNode {
  /** Undefined for a leaf. */
  test: ((value: number, threshold: number) => boolean) | undefined;
  column: number;
  threshold: number;
  ifTrue: number;
  ifFalse: number;
  missingIsTrue: boolean;
  /** A leaf that adds something to the output. */
  isWeighted: boolean;
  /** What a leaf adds to each output; sparse. */
  weights: number[];
}

/** In the order of their numbers in opset 5. */
const TESTS: Record<string, TreeNode['test']> = {
  BRANCH_LEQ: (value, threshold) => value <= threshold,
  BRANCH_LT: (value, threshold) => value < threshold,
  BRANCH_GTE: (value, threshold) => value >= threshold,
  BRANCH_GT: (value, threshold) => value > threshold,
  BRANCH_EQ: (value, threshold) => value === threshold,
  BRANCH_NEQ: (value, threshold) => value !== threshold,
};
const BRANCH_MEMBER = 6;
const AVERAGE = 0;

export function isTreeEnsemble({ opType }: NodeProto): boolean {
  return opType.startsWith('TreeEnsemble');
}

export function treeEnsembleOf(graph: GraphProto): TreeEnsemble | undefined {
  const node = graph.node.find(isTreeEnsemble);
  return node && readEnsemble(node);
}

/** Undefined where its lists do not fit together. */
export function readEnsemble(node: NodeProto): TreeEnsemble | undefined {
  return node.opType === 'TreeEnsemble' ? readOpset5(node) : readOpset3(node);
}

export function leafOf({ nodes }: TreeEnsemble, root: number, record: ArrayLike<number>): number {
  let at = root;
  for (let node = nodes[at]; node.test; node = nodes[at]) {
    const value = record[node.column];
    at = (Number.isNaN(value) ? node.missingIsTrue : node.test(value, node.threshold)) ? node.ifTrue : node.ifFalse;
  }
  return at;
}

/** A tree's nodes, parents before their children, and its depth. */
export function walkTree({ nodes }: Pick<TreeEnsemble, 'nodes'>, root: number): { places: number[]; depth: number } {
  const depths = new Map([[root, 0]]);
  let deepest = 0;
  for (const [at, depth] of depths) {
    deepest = Math.max(deepest, depth);
    if (nodes[at].test) depths.set(nodes[at].ifTrue, depth + 1).set(nodes[at].ifFalse, depth + 1);
  }
  return { places: [...depths.keys()], depth: deepest };
}

function readOpset3(node: NodeProto): TreeEnsemble | undefined {
  const [trees, ids, columns, thresholds, trues, falses, missing] = [
    'treeids',
    'nodeids',
    'featureids',
    'values',
    'truenodeids',
    'falsenodeids',
    'missing_value_tracks_true',
  ].map((name) => numbersOf(node, `nodes_${name}`));
  if (thresholds.length !== ids.length) return undefined;
  const places = new Map(ids.map((id, at) => [`${trees[at]} ${id}`, at]));
  const placeOf = (tree: number, id: number): number => places.get(`${tree} ${id}`) ?? -1;
  const modes = node.attribute.find(({ name }) => name === 'nodes_modes')?.strings ?? [];
  const nodes = modes.map((mode, at): TreeNode => ({
    test: TESTS[Buffer.from(mode).toString()],
    column: columns[at],
    threshold: thresholds[at],
    ifTrue: placeOf(trees[at], trues[at]),
    ifFalse: placeOf(trees[at], falses[at]),
    missingIsTrue: missing[at] === 1,
    isWeighted: false,
    weights: [],
  }));
  const prefix = node.opType.endsWith('Classifier') ? 'class' : 'target';
  const [leafTrees, leafIds, outputs, weights] = ['treeids', 'nodeids', 'ids', 'weights'].map((name) =>
    numbersOf(node, `${prefix}_${name}`),
  );
  leafIds.forEach((id, at) => addWeight(nodes[placeOf(leafTrees[at], id)], outputs[at], weights[at]));
  const roots = [...trees.keys()].filter((at) => trees[at] !== trees[at - 1]);
  const isBoosted = textOf(node, 'post_transform', 'NONE') !== 'NONE' || numbersOf(node, 'base_values').some(Boolean);
  return { input: node.input[0], roots, nodes, isBoosted };
}

function readOpset5(node: NodeProto): TreeEnsemble | undefined {
  const [columns, thresholds, modes, trues, trueLeaves, falses, falseLeaves, missing] = [
    'featureids',
    'splits',
    'modes',
    'truenodeids',
    'trueleafs',
    'falsenodeids',
    'falseleafs',
    'missing_value_tracks_true',
  ].map((name) => numbersOf(node, `nodes_${name}`));
  if (thresholds.length !== columns.length || modes.length !== columns.length) return undefined;
  const sets = [new Set<number>()];
  for (const value of numbersOf(node, 'membership_values')) {
    if (Number.isNaN(value)) sets.push(new Set());
    else sets[sets.length - 1].add(value);
  }
  const nextMemberTest = (): TreeNode['test'] => {
    const set = sets.shift();
    return (value) => set?.has(value) === true;
  };
  const nodes = modes.map((mode, at): TreeNode => ({
    test: mode === BRANCH_MEMBER ? nextMemberTest() : Object.values(TESTS)[mode],
    column: columns[at],
    threshold: thresholds[at],
    ifTrue: trues[at] + trueLeaves[at] * modes.length,
    ifFalse: falses[at] + falseLeaves[at] * modes.length,
    missingIsTrue: missing[at] === 1,
    isWeighted: false,
    weights: [],
  }));
  const stated = numbersOf(node, 'tree_roots');
  const divisor = integerOf(node, 'aggregate_function', 1) === AVERAGE ? stated.length : 1;
  const outputs = numbersOf(node, 'leaf_targetids');
  numbersOf(node, 'leaf_weights').forEach((weight, at) => {
    const leaf: TreeNode = { ...nodes[0], test: undefined, isWeighted: false, weights: [] };
    addWeight(leaf, outputs[at], weight / divisor);
    nodes.push(leaf);
  });
  // A tree of one leaf is written as a branch that leads to it both ways.
  const roots = stated.map((at) => (nodes[at].ifTrue === nodes[at].ifFalse ? nodes[at].ifTrue : at));
  const isBoosted =
    integerOf(node, 'post_transform', 0) !== 0 || nodes.some(({ weights }) => weights.some((w) => w < 0));
  return { input: node.input[0], roots: isBoosted ? roots : mergeCopies(nodes, roots), nodes, isBoosted };
}

/** A leaf of opset 5 feeds one output, so a forest repeats each tree for each class. Gives the roots that remain. */
function mergeCopies(nodes: TreeNode[], roots: number[]): number[] {
  const kept = new Map<string, number[][]>();
  return roots.filter((root) => {
    const { places } = walkTree({ nodes }, root);
    const shape = places.map((at) => (nodes[at].test ? `${nodes[at].column}:${nodes[at].threshold}` : '')).join();
    const alike = kept.get(shape) ?? [];
    const first = alike.find((tree) =>
      tree.every((at, index) => nodes[places[index]].weights.every((_, output) => !(output in nodes[at].weights))),
    );
    if (!first) return kept.set(shape, [...alike, places]);
    places.forEach((at, index) => {
      nodes[at].weights.forEach((weight, output) => addWeight(nodes[first[index]], output, weight));
      nodes[at].isWeighted = false;
    });
    return false;
  });
}

function addWeight(leaf: TreeNode | undefined, output: number, weight: number): void {
  if (!leaf) return;
  leaf.weights[output] = (leaf.weights[output] ?? 0) + weight;
  leaf.isWeighted ||= weight !== 0;
}
