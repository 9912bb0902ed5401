import { subgraphsOf } from '../../graph/node-values';
import { isTreeEnsemble, readEnsemble, walkTree, type TreeEnsemble } from '../../graph/trees';
import { perSpecimen, type Specimen } from '../specimen';

export type Family = 'tree' | 'forest' | 'boosted';

/** All the trees of a model. */
export interface Woodland {
  /** Undefined for trees combined in some other way, such as by voting or stacking. */
  family: Family | undefined;
  /** Where one operator holds them all. */
  ensemble: TreeEnsemble | undefined;
  trees: number;
  branches: number;
  leaves: number;
  depth: number;
}

const FAMILIES: [RegExp, Family][] = [
  [/^(?:Decision|Extra)Tree(?:Classifier|Regressor)$/, 'tree'],
  [/^(?:RandomForest|ExtraTrees)/, 'forest'],
  [/^(?:XGB|LGBM|Booster$|(?:Hist)?GradientBoosting)/, 'boosted'],
];

export function hasTrees({ graph }: Specimen): boolean {
  return graph !== undefined && [graph, ...subgraphsOf(graph)].some(({ node }) => node.some(isTreeEnsemble));
}

export const UNREADABLE_TREES = 'This cannot be assessed: the trees are stored in a form that Telltale does not read.';

/** Undefined where there are none, or some cannot be read. */
export const woodlandOf = perSpecimen(({ graph, origin }): Woodland | undefined => {
  if (!graph || subgraphsOf(graph).some(({ node }) => node.some(isTreeEnsemble))) return undefined;
  const ensembles = graph.node.filter(isTreeEnsemble).map(readEnsemble);
  if (ensembles.length === 0 || !ensembles.every((ensemble) => ensemble !== undefined)) return undefined;
  const size = { trees: 0, branches: 0, leaves: 0, depth: 0 };
  for (const ensemble of ensembles) {
    for (const root of ensemble.roots) {
      const { places, depth } = walkTree(ensemble, root);
      const branches = places.filter((at) => ensemble.nodes[at].test).length;
      size.trees++;
      size.branches += branches;
      size.leaves += places.length - branches;
      size.depth = Math.max(size.depth, depth);
    }
  }
  const ensemble = ensembles.length === 1 ? ensembles[0] : undefined;
  const shown = ensemble && (ensemble.isBoosted ? 'boosted' : size.trees === 1 ? 'tree' : 'forest');
  const family = origin ? FAMILIES.find(([pattern]) => pattern.test(origin.estimator))?.[1] : shown;
  return { ...size, family, ensemble };
});
