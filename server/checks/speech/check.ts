import type { CheckFinding } from '../../protocol/report';
import { count, percent, plural } from '../../protocol/wording';
import type { OutOfFold } from '../../stats/learners/cross-fit';
import type { AttackScores, CheckOutput, StudyCheck, StudyContext } from '../check';
import { canTeach, crossValidated, decisionsOf, FEWEST_SPEAKERS, shadowTrained } from './auditor';
import { accuracyCurve, decisionFigures } from './evidence';
import { medianUtterances, utterancesBySet, weightedMean, wordErrorRate } from './features';
import type { Feature, Speaker, Speakers } from './features';

const ID = 'speech.speakers';

export interface SpeechSubject {
  speakers: Speakers;
  /** Those of another recogniser, none of whom is among `speakers`. */
  shadow?: Speakers;
  /** What the auditor may look at. */
  features: readonly Feature[];
}

interface Auditor {
  id: string;
  title: string;
  /** With at most this many utterances from each speaker. */
  judge(most: number): OutOfFold;
}

export const speakersCheck: StudyCheck<SpeechSubject> = {
  id: ID,
  title: 'Speaker auditor',
  threat: "Recordings of a person, what was said in them, and the recogniser's answers.",
  cost: 'quick',
  run(context): CheckOutput {
    const { speakers } = context.subject;
    const [train, test] = utterancesBySet(speakers).map(wordErrorRate);
    const rates = { trainWordErrorRate: train, testWordErrorRate: test };
    const gap = `The recogniser gets ${percent(train)} of its training speakers' words wrong, and ${percent(test)} of the others'.`;
    const auditors = auditorsOf(context);
    if (auditors.length === 0) {
      const message = `Training the auditor needs ${FEWEST_SPEAKERS} training and ${FEWEST_SPEAKERS} held-out speakers, so only simple thresholds were tried.`;
      const doubt = { message, remedy: 'Audit with more speakers: it is they that count, and not their utterances.' };
      return { attacks: thresholds(speakers), metrics: rates, finding: described(gap), doubt };
    }

    const counts = countsUpTo(medianUtterances(speakers));
    const results = auditors.map(({ id, title, judge }, at) => {
      const accuracies = counts.map((most, step) => {
        context.progress((at + step / counts.length) / auditors.length);
        return decisionsOf(judge(most).chances, speakers.members).balancedAccuracy;
      });
      const { chances, scores } = judge(Infinity);
      return { id, title, scores, accuracies, decisions: decisionsOf(chances, speakers.members) };
    });
    const [{ decisions, accuracies }] = results;
    return {
      attacks: [...results.map(({ id, title, scores }) => ({ id, title, scores })), ...thresholds(speakers)],
      metrics: { ...rates, ...decisions },
      doubt: doubtConfidence(speakers),
      finding: described(
        `${gap} Asked of ${plural(speakers.all.length, 'speaker')} whether it was trained on them, the auditor is right ${percent(decisions.accuracy)} of the time.`,
      ),
      evidence: [
        ...results.map((result) => decisionFigures(result.title, result.decisions, speakers)),
        ...(counts.length > 1 ? [accuracyCurve(counts, results)] : []),
      ],
      details: {
        features: context.subject.features,
        byUtterances: counts.map((utterances, at) => ({ utterances, balancedAccuracy: accuracies[at] })),
      },
    };
  },
};

/** The verdict comes from the attacks' scores, so this only describes. */
function described(summary: string): CheckFinding {
  return { flagged: false, summary };
}

/** Cross-validation runs beside a shadow too, since a shadow unlike the target would hide a leak. */
function auditorsOf({ subject: { speakers, shadow, features }, random }: StudyContext<SpeechSubject>): Auditor[] {
  const auditors: Auditor[] = [];
  if (shadow) {
    auditors.push({
      id: `${ID}.shadow`,
      title: 'Auditor trained on the shadow',
      judge: (most) => shadowTrained(cut(speakers, most), cut(shadow, most), features, random.fork('shadow')),
    });
  }
  if (canTeach(speakers)) {
    auditors.push({
      id: `${ID}.cross-validated`,
      title: 'Cross-validated auditor',
      judge: (most) => crossValidated(cut(speakers, most), features, random.fork('folds')),
    });
  }
  return auditors;
}

/** These need no fitting, and so are the stronger where speakers are few. */
function thresholds({ all }: Speakers): AttackScores[] {
  const errors = {
    id: `${ID}.errors`,
    title: 'Fewest errors',
    scores: Float64Array.from(all, ({ utterances }) =>
      weightedMean(utterances, 'characters', ({ missing, added }) => -missing - added),
    ),
  };
  const scores = Float64Array.from(all, confidenceOf);
  return scores.every(Number.isFinite)
    ? [errors, { id: `${ID}.confidence`, title: 'Highest confidence', scores }]
    : [errors];
}

/** Over the utterances that have one, and NaN if none has. */
function confidenceOf({ utterances }: Speaker): number {
  const rated = utterances.filter(({ confidence }) => Number.isFinite(confidence));
  return weightedMean(rated, 'characters', ({ confidence = NaN }) => confidence);
}

function doubtConfidence({ all }: Speakers): CheckOutput['doubt'] {
  const unrated = all.map(confidenceOf).filter(Number.isNaN).length;
  if (unrated === 0 || unrated === all.length) return undefined;
  return {
    message: `The recogniser's confidence is missing for ${count(unrated)} of ${plural(all.length, 'speaker')}, so the attack that reads it could not run.`,
    remedy: 'Give a confidence for every speaker of both sets, or leave those speakers out.',
  };
}

function cut({ all, members }: Speakers, most: number): Speakers {
  return { members, all: all.map(({ name, utterances }) => ({ name, utterances: utterances.slice(0, most) })) };
}

/** 1, 2, 4, … and `most`. */
function countsUpTo(most: number): number[] {
  return [...Array.from({ length: Math.ceil(Math.log2(most)) }, (_, power) => 2 ** power), most];
}
