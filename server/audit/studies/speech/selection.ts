import { medianUtterances, utterancesBySet, type Speaker, type Speakers } from '../../../checks/speech/features';
import { spokenWords, type Utterance } from '../../../data/speech/utterance';
import { InputError } from '../../../protocol/errors';
import type { SetupResult } from '../../../protocol/report';
import { count, percent, plural } from '../../../protocol/wording';
import type { Random } from '../../../stats/random';
import type { SpeechSet, SpeechSets } from './sets';

/** Past this many, more utterances from a speaker add little. */
const PLENTY = 20;

export interface Selection<Said> {
  speakers: Speakers<Said>;
  /** How many speakers each set has. */
  sizes: [train: number, test: number];
  notes: string[];
  setup: SetupResult[];
}

export interface Limits {
  speakers: number;
  utterances: number;
}

/** Decides who and what is audited. It needs nothing of the model, so no recording is transcribed in vain. */
export function selectSpeakers<Said extends Utterance>(
  sets: SpeechSets<Said>,
  limits: Limits,
  random: Random,
): Selection<Said> {
  const notes = [...sets.notes];
  const [members, listed] = [sets.train, sets.test].map((set) => speakersOf(set, notes));
  const known = new Set(members.map(({ name }) => name));
  const others = listed.filter(({ name }) => !known.has(name));
  if (others.length === 0) {
    const remedy = 'Hold out whole speakers. If the start of an id is not its speaker, add a "speaker" column.';
    throw new InputError(sets.test.files[0], 'Every held-out speaker also speaks in the training set.', remedy);
  }
  const sides = [members, others].map((side) =>
    Array.from(random.sample(side.length, limits.speakers), (at) => ({
      name: side[at].name,
      utterances: random.shuffle(side[at].utterances),
    })),
  );
  const offered = { all: sides.flat(), members: sides[0].length };
  const speakers = {
    ...offered,
    all: [...matched(sides[0], sides[1], random), ...matched(sides[1], sides[0], random)].map(
      ({ name, utterances }) => ({ name, utterances: utterances.slice(0, limits.utterances) }),
    ),
  };
  const [train, test] = utterancesBySet(speakers).map(({ length }) => length);
  notes.push(
    `Audited: ${count(train)} of ${plural(sets.train.utterances.length, 'training utterance')} and ${count(test)} of ${count(sets.test.utterances.length)} held-out ones. Speakers of both sets give equally many, drawn at random, so that the number tells nothing.`,
  );
  const setup = [checkOverlap(listed.length, others.length), ...doubtScarcity(offered, speakers, limits)];
  return { speakers, sizes: [members.length, others.length], notes, setup };
}

function speakersOf<Said extends Utterance>({ files, utterances }: SpeechSet<Said>, notes: string[]): Speaker<Said>[] {
  const byName = new Map<string, Map<string, Said>>();
  for (const utterance of utterances.filter(({ truth }) => spokenWords(truth).length > 0)) {
    const own = byName.get(utterance.speaker) ?? new Map<string, Said>();
    byName.set(utterance.speaker, own.set(`${utterance.id}\n${utterance.truth}`, utterance));
  }
  const speakers = Array.from(byName, ([name, own]) => ({ name, utterances: [...own.values()] }));
  if (speakers.length === 0)
    throw new InputError(files[0], 'None of its true texts holds a word.', 'Add what was said.');
  const dropped = utterances.length - speakers.reduce((total, speaker) => total + speaker.utterances.length, 0);
  if (dropped > 0) notes.push(`Passed over: ${plural(dropped, 'utterance')} listed twice, or with no true words.`);
  return speakers;
}

/**
 * Cuts each speaker's utterances to the number that a speaker of the same rank has in the other set. Otherwise sums,
 * extremes and even the scatter of a mean would tell the sets apart, with no help from the model.
 */
function matched<Said>(own: Speaker<Said>[], other: Speaker<Said>[], random: Random): Speaker<Said>[] {
  const counts = Uint32Array.from(other, ({ utterances }) => utterances.length).toSorted();
  const ranked = random.shuffle([...own]).sort((a, b) => a.utterances.length - b.utterances.length);
  const allowed = new Map(
    ranked.map(({ name }, rank) => [name, counts[Math.floor(((rank + 0.5) * counts.length) / own.length)]]),
  );
  return own.map(({ name, utterances }) => ({ name, utterances: utterances.slice(0, allowed.get(name)) }));
}

function checkOverlap(listed: number, unheard: number): SetupResult {
  const heading = { id: 'setup.overlap', title: 'Are the held-out speakers new to the model?' };
  if (listed === unheard) return { ...heading, status: 'passed', message: 'No speaker is named in both sets.' };
  return {
    ...heading,
    status: 'doubtful',
    message: `Of the ${count(listed)} “held-out” speakers, ${count(listed - unheard)} also speak in the training set. They count as training speakers, and their held-out utterances were set aside, which leaves ${plural(unheard, 'true outsider')}.`,
    remedy: 'Hold out whole speakers, not utterances, and take the training speakers out of the held-out set.',
  };
}

/** An attacker may hold all the speech that matching or the limit took away. */
function doubtScarcity(offered: Speakers<unknown>, kept: Speakers<unknown>, limits: Limits): SetupResult[] {
  const [before, after] = [utterancesBySet(offered), utterancesBySet(kept)];
  const share = Math.min(after[0].length / before[0].length, after[1].length / before[1].length);
  if (share >= 0.5 || medianUtterances(kept) >= PLENTY) return [];
  const isLimited = medianUtterances(kept) >= limits.utterances;
  return [
    {
      id: 'setup.utterances',
      title: 'Is there enough speech from each speaker?',
      status: 'doubtful',
      message: isLimited
        ? `With "utterances" at ${count(limits.utterances)}, only ${percent(share)} of one set's speech was used. An attacker with more would do better.`
        : `One set has far fewer utterances for each speaker, so only ${percent(share)} of the other's could be used. An attacker with more would do better.`,
      remedy: isLimited
        ? `Raise "utterances" to ${PLENTY} or more.`
        : `Give about ${PLENTY} utterances for each speaker, in both sets.`,
    },
  ];
}
