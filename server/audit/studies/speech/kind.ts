import { canTeach, FEWEST_SPEAKERS } from '../../../checks/speech/auditor';
import { speakersCheck, type SpeechSubject } from '../../../checks/speech/check';
import {
  ERROR_FEATURES,
  measure,
  TIMING_FEATURES,
  utterancesBySet,
  wordErrorRate,
} from '../../../checks/speech/features';
import type { Speakers } from '../../../checks/speech/features';
import { digestFile } from '../../../data/files';
import { looksLikeTranscripts } from '../../../data/speech/tables';
import type { Transcript } from '../../../data/speech/utterance';
import { isSpeechModel } from '../../../models/speech/folder';
import { cannotAsk } from '../../../protocol/ask';
import { InputError } from '../../../protocol/errors';
import { count, plural } from '../../../protocol/wording';
import { Random } from '../../../stats/random';
import type { Grouping } from '../../findings/groupings';
import type { Study, StudyKind, StudyOpening } from '../study';
import { exposedSpeakers, secondsOf } from './exposed';
import { hearRecordings, readSaved, savedLimits } from './heard';
import { selectSpeakers } from './selection';
import { DESCRIPTION_NAME, readTranscriptSets, type SpeechSet } from './sets';
import { checkAlike, checkFit, doubtOrder } from './setup';

const VOICE: Study['voice'] = {
  caveats: [
    'This is no guarantee. The attacks read only the errors and, where known, the confidence. One that trains recognisers of its own can find more.',
    'It is about whose voices were used. It does not show whether the recogniser can repeat what they said.',
  ],
  cures: [
    'Retrain so that it depends less on particular voices: use more speakers, cap the speech from each, augment with SpecAugment, speed changes and noise, and stop earlier. Then audit again.',
    'Remove the speakers who did not agree to be known. If you use differential privacy, count each speaker as one record, and not each utterance.',
  ],
  toAttack: `Run ${speakersCheck.id}.`,
};

export const SPEECH: StudyKind<SpeechSubject> = {
  recognises(file) {
    try {
      return (
        DESCRIPTION_NAME.test(file) ||
        /decode[^\\/]*\.log$/i.test(file) ||
        looksLikeTranscripts(file) ||
        isSpeechModel(file)
      );
    } catch {
      return false;
    }
  },
  checks: [speakersCheck],
  open,
};

async function open(opening: StudyOpening): Promise<Study<SpeechSubject>> {
  const { request, settings } = opening;
  const random = new Random(settings.seed);
  // Read first, so that a fault in it shows before the recordings are transcribed.
  const shadowed = settings.shadow ? await readShadow(settings.shadow, opening, random.fork('shadow')) : undefined;
  const hear = isSpeechModel(request.checkpoint) ? hearRecordings : readSaved;
  const { sets, selection, ...heard } = await hear(opening, random.fork('speakers'));
  opening.progress('Comparing the transcripts', 1);
  const speakers = measured(selection.speakers);
  const { all, members } = speakers;
  const shadow = shadowed && settings.shadow ? apartFrom(speakers, shadowed, settings.shadow) : undefined;
  const alike = checkAlike(speakers, random.fork('blind'));
  const mayUseTiming = alike.at(0)?.status === 'passed';
  const [trainLoss, testLoss] = utterancesBySet(speakers).map(wordErrorRate);
  const describe = async ({ files }: SpeechSet<unknown>, records: number, audited: number) => ({
    files: await Promise.all(files.map(digestFile)),
    records,
    audited,
  });
  return {
    ...heard,
    subject: { speakers, shadow, features: [...ERROR_FEATURES, ...(mayUseTiming ? TIMING_FEATURES : [])] },
    model: {
      ...heard.model,
      task: 'speech',
      output: 'text',
      trainAccuracy: null,
      testAccuracy: null,
      trainLoss,
      testLoss,
    },
    train: await describe(sets.train, selection.sizes[0], members),
    test: await describe(sets.test, selection.sizes[1], all.length - members),
    members,
    notes: [...selection.notes, ...(shadow && shadowed ? [shadowNote(shadow, shadowed)] : [])],
    setup: [checkFit(speakers), ...selection.setup, ...alike, ...doubtOrder(speakers)],
    groupings: (settings.slices ?? []).map((by, column) => groupingOf(speakers, by, column)),
    records: {
      headings: ['set', 'speaker', 'utterances', 'seconds', 'wordErrorRate'],
      lines: all.map(({ name, utterances }, at) => [
        at < members ? 'train' : 'test',
        name,
        utterances.length,
        secondsOf(utterances),
        wordErrorRate(utterances),
      ]),
    },
    voice: VOICE,
    found: sets.found,
    ranked: ([strongest]) => exposedSpeakers(speakers, strongest),
  };
}

function measured({ all, members }: Speakers<Transcript>): Speakers {
  return { members, all: all.map(({ name, utterances }) => ({ name, utterances: utterances.map(measure) })) };
}

async function readShadow(file: string, { settings }: StudyOpening, random: Random): Promise<Speakers> {
  const sets = await readTranscriptSets(file, {}, cannotAsk);
  return measured(selectSpeakers(sets, savedLimits(settings), random).speakers);
}

/** An auditor that had met an audited speaker would know the voice, and not the leak. */
function apartFrom(target: Speakers, { all, members }: Speakers, file: string): Speakers {
  const audited = new Set(target.all.map(({ name }) => name));
  const [inside, outside] = [all.slice(0, members), all.slice(members)].map((side) =>
    side.filter(({ name }) => !audited.has(name)),
  );
  const shadow = { all: [...inside, ...outside], members: inside.length };
  if (canTeach(shadow)) return shadow;
  const problem = `Leaving out the audited speakers, it has ${count(inside.length)} training and ${count(outside.length)} held-out speakers.`;
  throw new InputError(file, problem, `Give the shadow at least ${FEWEST_SPEAKERS} of each, with names of their own.`);
}

function shadowNote(used: Speakers, given: Speakers): string {
  const shared = given.all.length - used.all.length;
  return `The auditor learnt from ${plural(used.all.length, 'shadow speaker')}${shared > 0 ? `, leaving out ${count(shared)} who are audited too` : ''}.`;
}

function groupingOf({ all }: Speakers, by: string, column: number): Grouping {
  const values = all.map(({ utterances }) => {
    const own = [...new Set(utterances.map(({ groups }) => groups?.[column] ?? 'missing'))];
    return own.length === 1 ? own[0] : 'mixed';
  });
  const names = [...new Set(values)].toSorted();
  return { by, names, groups: Int32Array.from(values, (value) => names.indexOf(value)) };
}
