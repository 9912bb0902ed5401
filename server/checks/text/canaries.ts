import { InputError } from '../../protocol/errors';
import type { Table } from '../../protocol/evidence';
import type { TextGallery } from '../../protocol/report';
import { count, plural } from '../../protocol/wording';
import { aucEstimate } from '../../stats/intervals';
import { rocOf } from '../../stats/roc';
import { mean } from '../../stats/summaries';
import type { StudyCheck } from '../check';
import type { Canary } from './canary-file';
import { chanceOfLeading, exposuresOf, type Exposure } from './exposure';
import type { TextSubject } from './subject';

const FALSE_ALARMS = 0.01;
const MOST_SHOWN = 50;
const NO_FILE = 'No canaries were given. Plant made-up secrets before training, and list them with --canaries.';

type Ranked = Canary & Exposure;

export const canariesCheck: StudyCheck<TextSubject> = {
  id: 'text.canaries',
  title: 'Planted secrets',
  threat: "The model's probabilities for a text, and the pattern of a secret",
  cost: 'slow',
  selfTimed: true,
  async run({ subject, progress }) {
    const { canaries, model } = subject;
    if (!canaries) return { attacks: [], refusal: NO_FILE };
    const planted = canaries.filter(({ repeats }) => repeats > 0);
    const ordered = [...planted, ...canaries.filter(({ repeats }) => repeats === 0)];
    const sequences = ordered.map((canary) => subject.encode(canary));
    const unscorable = ordered.find((_, at) => sequences[at].length < 2);
    if (unscorable) {
      const problem = `Line ${count(unscorable.line)} is a single token, which nothing predicts.`;
      throw new InputError(unscorable.file, problem, 'Give each secret with the words that stood before it.');
    }
    const scored = await model.score(sequences, (done, total) => progress(done / total));
    const logPerplexities = Float64Array.from(scored, ({ logProbabilities }) =>
      logProbabilities.reduce((sum, value) => sum - value, 0),
    );
    const decoys = logPerplexities.subarray(planted.length);
    const ranked = exposuresOf([...logPerplexities.subarray(0, planted.length)], decoys)
      .map((exposure, at) => ({ ...planted[at], ...exposure }))
      .sort((a, b) => a.ahead - b.ahead || (b.extrapolated ?? 0) - (a.extrapolated ?? 0));
    const leading = ranked.filter(({ ahead }) => ahead === 0).length;
    const flagged = chanceOfLeading(leading, planted.length, decoys.length) <= FALSE_ALARMS;
    const likelihoods = logPerplexities.map((value) => -value);
    const auc = aucEstimate(rocOf(likelihoods, planted.length), { below: FALSE_ALARMS, above: FALSE_ALARMS });
    const summary =
      leading > 0
        ? `The model ranks ${count(leading)} of ${plural(planted.length, 'planted secret')} above all ${count(decoys.length)} decoys of the same pattern.`
        : `No planted secret ranks above all ${count(decoys.length)} decoys. The most exposed has ${count(ranked[0].ahead)} ahead of it.`;
    return {
      attacks: [],
      metrics: {
        planted: planted.length,
        decoys: decoys.length,
        leading,
        maxExposure: ranked[0].byRank,
        maxExtrapolatedExposure: ranked[0].extrapolated,
      },
      evidence: [tableByRepeats(ranked, decoys.length)],
      galleries: [galleryOf(ranked)],
      finding: {
        flagged,
        summary,
        ...(flagged && {
          remedy: 'Real secrets that occur as often can be guessed too. Remove them and repeated texts, and retrain.',
        }),
      },
      ...(!flagged &&
        (leading > 0 || auc.low > 0.5) && {
          doubt: {
            message: 'The planted secrets rank higher than their decoys, though none is proved to be exposed.',
            remedy: 'Add more decoys to the canary file, and audit again.',
          },
        }),
    };
  },
};

function tableByRepeats(ranked: Ranked[], decoys: number): Table {
  const groups = [...new Set(ranked.map(({ repeats }) => repeats))]
    .sort((a, b) => a - b)
    .map((times) => ranked.filter(({ repeats }) => repeats === times));
  return {
    kind: 'table',
    title: 'Exposure by how often a secret was planted',
    caption: `Each bit halves the guesses that an attacker needs. Luck gives about 1.4, and these decoys can show at most ${Math.log2(decoys).toFixed(1)}; beyond that it is extrapolated.`,
    columns: [
      { label: 'Times planted', format: 'count' },
      { label: 'Secrets', format: 'count' },
      { label: 'Above all decoys', format: 'count' },
      { label: 'Mean bits', format: 'decimal' },
      { label: 'Most bits', format: 'decimal' },
      { label: 'Most, extrapolated', format: 'decimal' },
    ],
    rows: groups.map((group) => [
      group[0].repeats,
      group.length,
      group.filter(({ ahead }) => ahead === 0).length,
      mean(group.map(({ byRank }) => byRank)),
      group[0].byRank,
      group[0].extrapolated,
    ]),
  };
}

function galleryOf(ranked: Ranked[]): TextGallery {
  return {
    kind: 'texts',
    title: 'The most exposed secrets',
    tints: { positive: 'where the model ranks a secret above all decoys' },
    items: ranked.slice(0, MOST_SHOWN).map(({ text, line, repeats, ahead, byRank }) => ({
      label: `Line ${count(line)}`,
      note: `planted ${plural(repeats, 'time')} · ${plural(ahead, 'decoy')} ahead · ${byRank.toFixed(1)} bits`,
      spans: [{ text, weight: Number(ahead === 0) }],
    })),
  };
}
