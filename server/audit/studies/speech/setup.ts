import { canTeach, crossValidated } from '../../../checks/speech/auditor';
import { TIMING_FEATURES, utterancesBySet, weightedMean, wordErrorRate } from '../../../checks/speech/features';
import type { Speakers } from '../../../checks/speech/features';
import type { SetupResult } from '../../../protocol/report';
import { percent } from '../../../protocol/wording';
import { aucEstimate } from '../../../stats/intervals';
import type { Random } from '../../../stats/random';
import { rocOf } from '../../../stats/roc';
import { LARGEST_BLIND_AUC } from '../../setup/blind';

/** Shares of the characters said. Two unrelated English sentences have nearly half of theirs in common. */
const [DOUBTFUL_MISSING, HOPELESS_MISSING] = [0.25, 0.5];

export function checkFit(speakers: Speakers): SetupResult {
  const heading = { id: 'setup.fit', title: 'Does the recogniser understand its training speakers?' };
  const [train, test] = utterancesBySet(speakers);
  const [missed, missedOfOthers] = [train, test].map((set) =>
    weightedMean(set, 'characters', ({ missing }) => missing),
  );
  const message = `The recogniser gets ${percent(wordErrorRate(train))} of its training speakers' words wrong`;
  if (missed >= DOUBTFUL_MISSING) {
    return {
      ...heading,
      status: missed >= HOPELESS_MISSING ? 'failed' : 'doubtful',
      message: `${message}, which is too many for speech that it was trained on.`,
      remedy:
        'Check that each text belongs to its recording, and that the sampling rate and vocabulary are those of training.',
    };
  }
  if (missed > 0 || missedOfOthers > 0) return { ...heading, status: 'passed', message: `${message}.` };
  return {
    ...heading,
    status: 'doubtful',
    message: 'The recogniser misses nothing in either set, so there are no errors to compare.',
    remedy: 'Check that the true and the predicted texts are not the same column, or audit harder speech.',
  };
}

/** The blind control: the same auditor, shown nothing that came from the recogniser. */
export function checkAlike(speakers: Speakers, random: Random): SetupResult[] {
  if (!canTeach(speakers)) return [];
  const heading = { id: 'setup.alike', title: 'Are the two sets alike?' };
  const { scores } = crossValidated(speakers, [...TIMING_FEATURES, 'characters'], random);
  const auc = aucEstimate(rocOf(scores, speakers.members), { below: 0.01, above: 0.025 });
  const finding = `Without the recogniser, the length and speed of their utterances tell a training speaker from a held-out one ${percent(auc.value)} of the time`;
  if (auc.low <= 0.5) {
    const message = `${finding}, which could be luck. Differences in accent, microphone or noise would not show here.`;
    return [{ ...heading, status: 'passed', message }];
  }
  return [
    {
      ...heading,
      status: auc.low > LARGEST_BLIND_AUC ? 'failed' : 'doubtful',
      message: `The two sets differ in themselves. ${finding}. The auditor was not shown these, but errors depend on them too, so it may measure how the data was split and not a leak.`,
      remedy: 'Hold out speakers at random from the same corpus, and cut their recordings in the same way.',
    },
  ];
}

/** A recogniser that does clearly better on the held-out speakers was probably trained on those. */
export function doubtOrder({ all, members }: Speakers): SetupResult[] {
  const scores = all.map(({ utterances }) => -wordErrorRate(utterances));
  if (aucEstimate(rocOf(scores, members), { below: 0.001, above: 0.001 }).high >= 0.5) return [];
  return [
    {
      id: 'setup.order',
      title: 'Are the sets the right way round?',
      status: 'failed',
      message:
        'The recogniser does better on the held-out speakers than on its training speakers. The sets are swapped, or the held-out speech is easier.',
      remedy: 'Check which set is which, and hold out speakers at random from the same corpus.',
    },
  ];
}
