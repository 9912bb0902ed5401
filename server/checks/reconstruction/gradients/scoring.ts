import { minimumCostAssignment } from '../../../stats/assignment';
import { count } from '../../../protocol/wording';
import { mean } from '../../../stats/summaries';
import type { Records } from '../../specimen';
import type { Rebuilt } from './attack';
import { viewsOf, type Medium, type Shown, type View } from './medium';
import type { Scene, Truth } from './scene';

export interface Scored extends Required<Shown> {
  /** Of the original, in the file. */
  row: number;
  isRecovered: boolean;
}

const EXACT = 0.9999;
const RECORDS_AT_ONCE = 256;

/**
 * Pairs rebuilt records with the client's. One counts as recovered when it is nearer to its original than the baseline
 * is, and either exact or nearer to it than to every held-out record.
 */
export function scoreAgainst(scene: Scene, truth: Truth, { unit, labels }: Pick<Rebuilt, 'unit' | 'labels'>): Scored[] {
  const { medium, heldOut } = scene;
  const views = viewsOf(medium, unit);
  const partners = partnersOf(medium, truth, views, labels);
  return views.map((reconstruction, at) => {
    const [original, row] = [truth.views[partners[at]], truth.rows[partners[at]]];
    const baseline = scene.guessFor(truth.labels?.[partners[at]]);
    const likeness = medium.likeness(original, reconstruction);
    const isRecovered =
      likeness > medium.likeness(original, baseline) &&
      (likeness >= EXACT || heldOut.views.every((other) => medium.likeness(other, reconstruction) < likeness));
    return { label: `Row ${count(row + 1)}`, row, original, reconstruction, baseline, isRecovered };
  });
}

/**
 * For an update whose records are unknown: the nearest training record, with the nearest held-out one as the baseline.
 * Either may be near by chance, so a record counts only if it is less than half as far.
 */
export async function scoreAgainstNearest(scene: Scene, { rows }: Records, unit: Float32Array): Promise<Scored[]> {
  const { medium, heldOut } = scene;
  const views = viewsOf(medium, unit);
  const nearestIn = (truth: Truth, view: View) => {
    const likenesses = truth.views.map((other) => medium.likeness(other, view));
    const at = likenesses.indexOf(Math.max(...likenesses));
    return { view: truth.views[at], row: truth.rows[at], gap: 1 - likenesses[at] };
  };
  let nearest: ReturnType<typeof nearestIn>[] = [];
  for (let first = 0; first < rows.length; first += RECORDS_AT_ONCE) {
    const part = await scene.members(Array.from(rows.subarray(first, first + RECORDS_AT_ONCE), (_, at) => first + at));
    nearest = views
      .map((view) => nearestIn(part, view))
      .map((found, at) => (nearest[at]?.gap <= found.gap ? nearest[at] : found));
  }
  return nearest.map(({ view: original, row, gap }, at) => {
    const rival = nearestIn(heldOut, views[at]);
    const label = `Nearest: row ${count(row + 1)}`;
    return { label, row, original, reconstruction: views[at], baseline: rival.view, isRecovered: gap < rival.gap / 2 };
  });
}

/** Two rebuilt rows may match one original, which counts once. */
export function recoveredIn(scored: Scored[]): number {
  return new Set(scored.filter(({ isRecovered }) => isRecovered).map(({ row }) => row)).size;
}

/** The mean of each of the medium's scores. */
export function meanScores(
  medium: Medium,
  scored: Scored[],
  of: 'reconstruction' | 'baseline',
): Record<string, number> {
  const all = scored.map((one) => medium.scores(one.original, one[of]));
  return Object.fromEntries(Object.keys(all[0]).map((name) => [name, mean(all.map((scores) => scores[name]))]));
}

/** For each rebuilt record, the place of its original. */
function partnersOf(medium: Medium, truth: Truth, views: View[], labels: number[] | undefined): ArrayLike<number> {
  const { pairingCost } = medium;
  if (pairingCost)
    return minimumCostAssignment(
      views.flatMap((view) => truth.views.map((original) => pairingCost(original, view))),
      views.length,
    );
  return views.map((view, at) => {
    const places = [...truth.views.keys()];
    const alike = places.filter((place) => truth.labels?.[place] === labels?.[at]);
    const likeness = (place: number): number => medium.likeness(truth.views[place], view);
    return (alike.length > 0 ? alike : places).reduce((best, place) =>
      likeness(place) > likeness(best) ? place : best,
    );
  });
}
