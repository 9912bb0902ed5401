import type { LanguageModel } from '../../../models/language/model';
import { plural } from '../../../protocol/wording';
import type { Random } from '../../../stats/random';
import { mean } from '../../../stats/summaries';
import type { CheckInfo, CheckOutput } from '../../check';
import { breakdownsOf, breakdownTables } from './breakdowns';
import { charactersIn, type Baseline, type Comparison } from './compare';
import { baselineTable, keyFigures, lengthCurve, perplexityTable } from './evidence';
import { galleryOf } from './gallery';
import { distinctive, judge } from './judge';
import { REPRODUCED } from './passages';
import { perplexitiesOf, type Perplexities } from './perplexity';
import { answersAmong, longestIn, median, overlapRate } from './rates';

export const REPRODUCTION: CheckInfo = {
  id: 'text.reproduction',
  title: 'Reproduction of training text',
  threat: 'What the model writes for ordinary prompts.',
  cost: 'slow',
  selfTimed: true,
};

export interface Reporting {
  project: string;
  random: Random;
  /** Rates the snippets. `name` follows "under". */
  rater?: { model: LanguageModel; name: string };
  /** How the completions came about. */
  notes: string[];
}

export async function reproductionOutput(comparison: Comparison, reporting: Reporting): Promise<CheckOutput> {
  const { overlaps, passages, baselines } = comparison;
  const { project, random, rater } = reporting;
  const answers = answersAmong(overlaps);
  const refusals = overlaps.length - answers.length;
  const baseline = (kind: Baseline['kind']) => answersAmong(baselines.find((one) => one.kind === kind)?.overlaps ?? []);

  const rated: [string, Perplexities][] = [];
  if (rater && passages.length > 0) {
    rated.push(['Model', await perplexitiesOf(answers, rater.model, random.fork('model'))]);
    rated.push(['People', await perplexitiesOf(baseline('human'), rater.model, random.fork('people'))]);
  }
  const unrated = rater
    ? passages.length === 0 && 'Perplexity was not compared, since nothing was reproduced.'
    : 'Perplexity was not compared: name a language model for that with --perplexity-model.';
  const notes = [
    ...reporting.notes,
    refusals > 0 &&
      `The rates leave out ${plural(refusals, 'refusal or very short answer', 'refusals or very short answers')}.`,
    unrated,
  ].filter((note) => note !== false);
  const { reproduced, other } = rated.at(0)?.[1] ?? { reproduced: [], other: [] };
  const breakdowns = breakdownsOf(answers);
  return {
    attacks: [],
    ...judge(comparison),
    metrics: {
      overlapRate: overlapRate(answers),
      medianOverlapRate: median(answers.map(({ rate }) => rate)),
      humanOverlapRate: overlapRate(baseline('human')),
      heldOutOverlapRate: overlapRate(baseline('held-out')),
      longestMatch: longestIn(overlaps),
      medianLongestMatch: median(answers.map(({ longest }) => longest)),
      passages: distinctive(passages).length,
      completions: overlaps.length,
      refusals,
      characters: charactersIn(overlaps),
      reproducedPerplexity: reproduced.length > 0 ? mean(reproduced) : null,
      otherPerplexity: other.length > 0 ? mean(other) : null,
    },
    details: { threshold: REPRODUCED, ...breakdowns, notes },
    evidence: [
      keyFigures(comparison, notes, random.fork('interval')),
      lengthCurve(comparison),
      ...baselineTable(comparison),
      ...breakdownTables(breakdowns),
      ...(rater && rated.length > 0 ? [perplexityTable(rated, rater.name)] : []),
    ],
    galleries: galleryOf(comparison, project),
  };
}
