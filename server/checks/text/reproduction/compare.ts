import type { Completion } from '../../../data/completions';
import type { Corpus } from '../../../data/corpus/corpus';
import { matchesAmong, type Matches } from '../../../data/corpus/search';
import { overlapOf, promptMatches, type Overlap } from './passages';
import type { Sources } from './sources';
import { weighPassages, type Weighed } from './substance';

export interface Comparison {
  corpus: Corpus;
  overlaps: Overlap[];
  /** Longest first. */
  passages: Weighed[];
  baselines: Baseline[];
}

/** The same matching, where one side lacks the secret. */
export interface Baseline {
  kind: 'human' | 'held-out';
  overlaps: Overlap[];
  passages: Weighed[];
  /** How many times more passages chance would give the audited pairing than this one, by the amount of text. */
  odds: number;
}

export function compare(completions: Completion[], sources: Sources, progress: (done: number) => void): Comparison {
  const { train, heldOut, humans = [] } = sources;
  const textsOf = (written: Completion[]): string[] => written.map(({ text }) => text);
  const lengthsOf = (matches: Matches[]): Int32Array[] => matches.map(({ lengths }) => lengths);
  const share = train.manifest.bytes / (train.manifest.bytes + (heldOut?.manifest.bytes ?? 0));
  const written = [...completions, ...humans];
  const all = train
    .matches(textsOf(written), (done) => progress(share * done))
    .map((matches, at) => overlapOf(written[at], matches, promptMatches(written[at])));
  const [overlaps, human] = [all.slice(0, completions.length), all.slice(completions.length)];

  const [baselines, elsewhere]: [Baseline[], Int32Array[][]] = [[], []];
  if (human.length > 0) {
    const odds = charactersIn(overlaps) / charactersIn(human);
    baselines.push({ kind: 'human', overlaps: human, passages: weighPassages(human), odds });
    elsewhere.push(lengthsOf(matchesAmong(textsOf(humans), textsOf(completions))));
  }
  if (heldOut) {
    const found = heldOut.matches(textsOf(completions), (done) => progress(share + (1 - share) * done));
    const control = overlaps.map(({ completion, prompted }, at) => overlapOf(completion, found[at], prompted));
    // Matches grow more slowly than the corpus does, so a larger held-out set earns no more than even odds.
    const odds = Math.max(1, share / (1 - share));
    baselines.push({ kind: 'held-out', overlaps: control, passages: weighPassages(control), odds });
    elsewhere.push(lengthsOf(found));
  }
  return { corpus: train, overlaps, passages: weighPassages(overlaps, elsewhere), baselines };
}

export function charactersIn(overlaps: Overlap[]): number {
  return overlaps.reduce((total, { reproduced }) => total + reproduced.length, 0);
}
