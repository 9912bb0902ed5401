// The two ways to learn what a recogniser heard: from saved transcripts, or by running it.
import { digestFile } from '../../../data/files';
import type { Transcript } from '../../../data/speech/utterance';
import { readRecogniserFolder } from '../../../models/speech/folder';
import { Recogniser } from '../../../models/speech/recogniser';
import { transcribe } from '../../../models/speech/transcribe';
import { count } from '../../../protocol/wording';
import type { Random } from '../../../stats/random';
import type { FullSettings } from '../../project/project';
import type { Study, StudyOpening } from '../study';
import { selectSpeakers, type Limits, type Selection } from './selection';
import { readRecordingSets, readTranscriptSets, type SpeechSets } from './sets';

const RECORDINGS_EACH = 30;

export interface Heard extends Pick<Study, 'feeding' | 'runtime'> {
  sets: SpeechSets<unknown>;
  selection: Selection<Transcript>;
  model: Pick<Study['model'], 'files' | 'access' | 'outputName'>;
}

export function savedLimits({ maxRecords, utterances = Infinity }: FullSettings): Limits {
  return { speakers: maxRecords, utterances };
}

export async function readSaved({ request, settings, ask, progress }: StudyOpening, random: Random): Promise<Heard> {
  progress('Reading the transcripts');
  const sets = await readTranscriptSets(request.checkpoint, settings, ask, request.overrides);
  const files = new Set([request.checkpoint, ...sets.train.files, ...sets.test.files]);
  return {
    sets,
    selection: selectSpeakers(sets, savedLimits(settings), random),
    model: { files: await Promise.all([...files].map(digestFile)), access: 'saved-transcripts', outputName: '' },
    feeding: 'saved transcripts, compared without case or punctuation',
  };
}

export async function hearRecordings(opening: StudyOpening, random: Random): Promise<Heard> {
  const { request, settings, cacheFolder, progress } = opening;
  const folder = readRecogniserFolder(request.checkpoint);
  const sets = await readRecordingSets(opening);
  const limits = { speakers: settings.maxRecords, utterances: settings.utterances ?? RECORDINGS_EACH };
  const selection = selectSpeakers(sets, limits, random);
  const { all, members } = selection.speakers;
  const recogniser = await Recogniser.open(request.checkpoint, folder, { ...settings, cacheFolder });
  try {
    const recordings = all.flatMap(({ utterances }) => utterances);
    const transcripts = await transcribe(recogniser, recordings, cacheFolder, (done) =>
      progress(`Transcribing ${count(recordings.length)} recordings (${10 * Math.floor(10 * done)}%)`, done),
    );
    const heard = all.map(({ name, utterances }) => ({ name, utterances: transcripts.splice(0, utterances.length) }));
    return {
      sets,
      selection: { ...selection, speakers: { all: heard, members } },
      model: { files: recogniser.files, outputName: recogniser.model.outputName },
      feeding: `mono sound at ${count(folder.rate)} Hz${folder.normalises ? ', normalised' : ''}, decoded greedily`,
      runtime: { device: recogniser.device, notes: recogniser.notes },
    };
  } finally {
    await recogniser.release();
  }
}
