import { countBelow } from './summaries';

/** One point for each distinct score, highest first, after a first point that accuses nobody. */
export interface Roc {
  members: number;
  nonMembers: number;
  /** Members scoring at or above each threshold. */
  found: Uint32Array;
  /** Non-members scoring at or above each threshold. */
  accused: Uint32Array;
  thresholds: Float64Array;
}

/** The first `members` scores belong to members. A record whose score is NaN was not scored, and is left out. */
export function rocOf(scores: ArrayLike<number>, members: number): Roc {
  return rocOfRanking(rankDescending(scores), scores, members);
}

/** The indices of the scored records, highest score first. */
export function rankDescending(scores: ArrayLike<number>): Uint32Array {
  // Sorting plain numbers is several times as fast as sorting with a comparison, and each record then finds its place.
  const sorted = new Float64Array(scores).sort();
  let scored = sorted.length;
  while (scored > 0 && Number.isNaN(sorted[scored - 1])) scored--;
  const ascending = sorted.subarray(0, scored);
  const [ranking, tied] = [new Uint32Array(scored), new Uint32Array(scored)];
  for (let record = scores.length - 1; record >= 0; record--) {
    if (Number.isNaN(scores[record])) continue;
    const below = countBelow(ascending, scores[record]);
    ranking[scored - 1 - below - tied[below]++] = record;
  }
  return ranking;
}

/** The ROC of any part of a ranking, so that slices need no sort of their own. */
export function rocOfRanking(ranking: ArrayLike<number>, scores: ArrayLike<number>, members: number): Roc {
  const found = new Uint32Array(ranking.length + 1);
  const accused = new Uint32Array(ranking.length + 1);
  const thresholds = new Float64Array(ranking.length + 1).fill(Infinity, 0, 1);
  let last = 0;
  for (let place = 0; place < ranking.length; place++) {
    const record = ranking[place];
    if (place === 0 || scores[record] !== thresholds[last]) {
      last++;
      found[last] = found[last - 1];
      accused[last] = accused[last - 1];
      thresholds[last] = scores[record];
    }
    if (record < members) found[last]++;
    else accused[last]++;
  }
  return {
    members: found[last],
    nonMembers: accused[last],
    found: found.subarray(0, last + 1),
    accused: accused.subarray(0, last + 1),
    thresholds: thresholds.subarray(0, last + 1),
  };
}

/** The chance that a random member outscores a random non-member, with ties counting half. */
export function aucOf({ found, accused, members, nonMembers }: Roc): number {
  let area = 0;
  for (let point = 1; point < found.length; point++) {
    area += (accused[point] - accused[point - 1]) * (found[point] + found[point - 1]);
  }
  return area / (2 * members * nonMembers);
}

/** The last point that accuses at most `limit` non-members. */
export function lastPointWithin({ accused }: Roc, limit: number): number {
  let point = 0;
  while (point + 1 < accused.length && accused[point + 1] <= limit) point++;
  return point;
}

/** The point with the most members found at a false-positive rate of at most `fpr`. */
export function pointAtFpr(roc: Roc, fpr: number): number {
  return lastPointWithin(roc, fpr * roc.nonMembers + 1e-9);
}

/** Null when there are too few non-members for one of them to be as little as `fpr`. */
export function tprAtFpr(roc: Roc, fpr: number): number | null {
  return fpr * roc.nonMembers < 1 - 1e-9 ? null : roc.found[pointAtFpr(roc, fpr)] / roc.members;
}

/** The largest gap between the true- and false-positive rates, in either direction. */
export function advantageOf({ found, accused, members, nonMembers }: Roc): number {
  let largest = 0;
  for (let point = 0; point < found.length; point++) {
    largest = Math.max(largest, Math.abs(found[point] / members - accused[point] / nonMembers));
  }
  return largest;
}
