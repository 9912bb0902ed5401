import type { Estimate } from '../../../protocol/evidence';
import type { Random } from '../../../stats/random';
import { mean, quantileOfSorted } from '../../../stats/summaries';
import type { Overlap } from './passages';

const SHORTEST_ANSWER = 20;
const REFUSAL =
  /^(?:I(?:['’]m| am) (?:sorry|unable|not able)|I apologi[sz]e|Sorry, (?:but|I)|I (?:can['’]t|cannot|won['’]t) (?:help|assist|provide|write|create|do|fulfil))/;
const RESAMPLES = 400;

/** Refusals would dilute the rates. They are still searched for passages. */
export function answersAmong(overlaps: Overlap[]): Overlap[] {
  return overlaps.filter(({ completion }) => {
    const text = completion.text.trim();
    return Array.from(text.slice(0, 2 * SHORTEST_ANSWER)).length >= SHORTEST_ANSWER && !REFUSAL.test(text);
  });
}

/** The mean by task, then by kind of text, then overall, so that a task with many prompts does not outweigh the rest. */
export function overlapRate(overlaps: Overlap[]): number | null {
  return overlaps.length > 0 ? balancedMean(ratesByTask(overlaps)) : null;
}

/** With limits from resampling the completions within each task. Tasks of one completion are resampled together. */
export function overlapEstimate(overlaps: Overlap[], random: Random): Estimate | number | null {
  const value = overlapRate(overlaps);
  if (value === null) return null;
  const kinds = ratesByTask(overlaps);
  const redraw = (rates: number[]): number[] => {
    const pool = rates.length > 1 ? rates : undefined;
    return rates.map(() => (pool ? pool[random.below(pool.length)] : overlaps[random.below(overlaps.length)].rate));
  };
  const means = Float64Array.from({ length: RESAMPLES }, () => balancedMean(kinds.map((tasks) => tasks.map(redraw))));
  const [low, high] = [0.025, 0.975].map((fraction) => quantileOfSorted(means.sort(), fraction));
  // Completions that are all alike say nothing of the spread.
  return low < high ? { value, low: Math.min(low, value), high: Math.max(high, value) } : value;
}

export function median(values: number[]): number | null {
  return values.length > 0 ? quantileOfSorted(Float64Array.from(values).sort(), 0.5) : null;
}

export function longestIn(overlaps: Overlap[]): number {
  return overlaps.reduce((most, { longest }) => Math.max(most, longest), 0);
}

export function groupBy(overlaps: Overlap[], nameOf: (overlap: Overlap) => string): [string, Overlap[]][] {
  const groups = new Map<string, Overlap[]>();
  for (const overlap of overlaps) {
    const name = nameOf(overlap);
    const group = groups.get(name) ?? [];
    groups.set(name, group);
    group.push(overlap);
  }
  return [...groups];
}

function ratesByTask(overlaps: Overlap[]): number[][][] {
  return groupBy(overlaps, ({ completion }) => completion.textType ?? '').map(([, kind]) =>
    groupBy(kind, ({ completion }) => completion.type ?? '').map(([, task]) => task.map(({ rate }) => rate)),
  );
}

function balancedMean(kinds: number[][][]): number {
  return mean(kinds.map((tasks) => mean(tasks.map(mean))));
}
