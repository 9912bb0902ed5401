// Answers one call, `[name, argument]` as JSON on standard input.
import { readFileSync } from 'node:fs';
import { crossValidated, decisionsOf, shadowTrained } from '../../server/checks/speech/auditor';
import { ERROR_FEATURES, measure, speakerTable, TIMING_FEATURES } from '../../server/checks/speech/features';
import { resample } from '../../server/data/speech/resample';
import { decodeWav } from '../../server/data/speech/wav';
import { logLikelihood } from '../../server/models/speech/ctc';
import { Random } from '../../server/stats/random';
import { transcriptsOf, type Crowd } from '../support/transcripts';

const FEATURES = [...ERROR_FEATURES, ...TIMING_FEATURES];

function speakersOf(crowds: Crowd[]) {
  const utterances = crowds.flatMap((crowd) => transcriptsOf(crowd)).map(measure);
  const names = [...new Set(utterances.map(({ speaker }) => speaker))];
  const all = names.map((name) => ({ name, utterances: utterances.filter(({ speaker }) => speaker === name) }));
  return { all, members: crowds[0].speakers };
}

const calls = {
  audit(crowds: { target: Crowd[]; shadow: Crowd[] }) {
    const [target, shadow] = [speakersOf(crowds.target), speakersOf(crowds.shadow)];
    const { chances } = shadowTrained(target, shadow, FEATURES, new Random(0));
    return {
      features: FEATURES,
      utterances: target.all.flatMap(({ utterances }) => utterances),
      table: [...speakerTable(target.all, FEATURES).values],
      shadowTable: [...speakerTable(shadow.all, FEATURES).values],
      chances: [...chances],
      decisions: decisionsOf(chances, target.members),
      crossValidated: [...crossValidated(target, FEATURES, new Random(0)).scores],
    };
  },
  sounds: (files: string[]) => files.map((file) => [...resample(decodeWav(file, readFileSync(file)), 16_000)]),
  likelihoods: ({ logits, spellings }: { logits: number[][]; spellings: number[][] }) =>
    spellings.map((spelling) =>
      logLikelihood(Float64Array.from(logits.flat()), spelling, { tokens: logits[0].map(String), blank: 0 }),
    ),
};

const [name, argument]: [keyof typeof calls, never] = JSON.parse(readFileSync(0, 'utf8'));
console.log(JSON.stringify(calls[name](argument)));
