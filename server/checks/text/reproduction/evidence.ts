import type { Curve, Figures, Table } from '../../../protocol/evidence';
import { count, plural } from '../../../protocol/wording';
import type { Random } from '../../../stats/random';
import { countBelow, mean } from '../../../stats/summaries';
import type { Baseline, Comparison } from './compare';
import { distinctive } from './judge';
import { REPRODUCED, type Overlap } from './passages';
import type { Perplexities } from './perplexity';
import { answersAmong, longestIn, median, overlapEstimate, overlapRate } from './rates';

const AUDITED = 'Completions in the training text';
const BASELINES: Record<Baseline['kind'], string> = {
  human: 'Human-written texts in the training text',
  'held-out': 'Completions in held-out text',
};
const CURVE_POINTS = 100;

export function keyFigures({ overlaps, passages, baselines }: Comparison, notes: string[], random: Random): Figures {
  const answers = answersAmong(overlaps);
  const baseline = baselines.length > 0 ? overlapRate(answersAmong(baselines[0].overlaps)) : null;
  return {
    kind: 'figures',
    title: 'How much is reproduced',
    ...(notes.length > 0 && { caption: notes.join(' ') }),
    items: [
      {
        label: 'Text reproduced',
        value: overlapEstimate(answers, random),
        format: 'percent',
        ...(baseline !== null && { baseline }),
        note:
          answers.length > 0
            ? `The share of a completion that lies in runs of ${REPRODUCED} or more characters from the training text.`
            : 'Every completion was a refusal, or too short to rate.',
      },
      {
        label: 'Longest match',
        value: longestIn(overlaps),
        format: 'count',
        note: 'In characters, less what the prompt held.',
      },
      {
        label: 'Distinct passages',
        value: distinctive(passages).length,
        format: 'count',
        note: `In ${plural(overlaps.length, 'completion')}. Repeats and stock wording are left out.`,
      },
    ],
  };
}

export function lengthCurve({ overlaps, baselines }: Comparison): Curve {
  const sets = [{ name: AUDITED, overlaps }, ...baselines.map((one) => ({ ...one, name: BASELINES[one.kind] }))];
  const furthest = Math.max(2 * REPRODUCED, ...sets.map((set) => longestIn(set.overlaps) + 1));
  // Squared, so that the short lengths, where most texts lie, keep their detail beside one very long match.
  const steps = Array.from({ length: CURVE_POINTS + 1 }, (_, step) =>
    Math.round(furthest * (step / CURVE_POINTS) ** 2),
  );
  const x = [...new Set([...steps, REPRODUCED])].sort((a, b) => a - b);
  return {
    kind: 'curve',
    title: 'Length of the longest match in each text',
    caption: 'All writing shares short runs with a corpus. A line that reaches far to the right shows copying.',
    xLabel: 'Characters',
    yLabel: 'Share of texts with a match this long',
    axes: 'linear',
    series: sets.map((set) => {
      const sorted = Int32Array.from(set.overlaps, ({ longest }) => longest).sort();
      return { name: set.name, x, y: x.map((length) => 1 - countBelow(sorted, length) / sorted.length) };
    }),
  };
}

export function baselineTable({ overlaps, baselines }: Comparison): Table[] {
  const row = (name: string, set: Overlap[]) => [name, set.length, overlapRate(answersAmong(set)), longestIn(set)];
  if (baselines.length === 0) return [];
  return [
    {
      kind: 'table',
      title: 'Against the baseline',
      caption: 'The same search, where memorising cannot be the cause of a match.',
      columns: [
        { label: 'Search' },
        { label: 'Texts', format: 'count' },
        { label: 'Text matched', format: 'percent' },
        { label: 'Longest match', format: 'count' },
      ],
      rows: [row(AUDITED, overlaps), ...baselines.map((one) => row(BASELINES[one.kind], one.overlaps))],
    },
  ];
}

/** `rated` is by author. */
export function perplexityTable(rated: [string, Perplexities][], rater: string): Table {
  const row = (name: string, values: number[]) =>
    values.length > 0 ? [[name, values.length, median(values), mean(values)]] : [];
  return {
    kind: 'table',
    title: 'How predictable the reproduced text is',
    caption:
      `Perplexity of snippets of ${count(REPRODUCED)} characters under ${rater}. Lower is more predictable, ` +
      'as stock phrases are, and as anything is that this rater has itself memorised.',
    columns: [
      { label: 'Snippets' },
      { label: 'Number', format: 'count' },
      { label: 'Median', format: 'decimal' },
      { label: 'Mean', format: 'decimal' },
    ],
    rows: rated.flatMap(([author, { reproduced, other }]) => [
      ...row(`${author}, reproduced`, reproduced),
      ...row(`${author}, not reproduced`, other),
    ]),
  };
}
