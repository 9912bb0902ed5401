// The attacks that compare the audited model with the one that it was fine-tuned from.
import type { TokenScores } from '../../models/language/model';
import { mean } from '../../stats/summaries';
import type { CheckOutput, StudyCheck } from '../check';
import { ezAttack, gainsOver } from './ez-score';
import type { TextSubject } from './subject';

/** In nats a token. Two exports of one model differ by less, and any fine-tuning gains more. */
const LEAST_GAIN = 0.01;

export const referenceCheck = baseCheck('text.reference', 'Loss against the base model', (subject, base, id, title) => {
  const gains = (record: number): Float64Array => gainsOver(subject.scores[record], base[record]);
  subject.evidence.set(id, gains);
  const scores = Float64Array.from(base, (_, record) => mean(gains(record)));
  const [memberGain, nonMemberGain] = [scores.subarray(0, subject.members), scores.subarray(subject.members)].map(mean);
  return {
    attacks: [{ id, title, scores }],
    metrics: { memberGain, nonMemberGain },
    ...(memberGain < LEAST_GAIN && {
      doubt: {
        message:
          'The model predicts its training texts no better than the base model does, so comparing the two shows nothing.',
        remedy:
          'Check that "base" is the model from before fine-tuning, and that "train" holds the texts as training saw them, with any template.',
      },
    }),
  };
});

export const ezMiaCheck = baseCheck('text.ez-mia', 'EZ-MIA with the base model', (subject, base, id, title) => ({
  attacks: [ezAttack(subject, id, title, base)],
}));

function baseCheck(
  id: string,
  title: string,
  attack: (subject: TextSubject, base: TokenScores[], id: string, title: string) => CheckOutput,
): StudyCheck<TextSubject> {
  return {
    id,
    title,
    threat: "The model's probabilities for a text, and the model that it was fine-tuned from",
    cost: 'slow',
    // It takes as long as the audited model's own pass did, and no verdict of low can do without it.
    selfTimed: true,
    async run({ subject, progress }) {
      const { base } = subject;
      if ('missing' in base) return { attacks: [], refusal: base.missing };
      return attack(subject, await base.scores((done, total) => progress(done / total)), id, title);
    },
  };
}
