import { readCanaries } from '../../../checks/text/canary-file';
import type { TextSubject } from '../../../checks/text/subject';
import { requireFile } from '../../../data/files';
import { textFilesAt, type StoredText, type TextsRead } from '../../../data/texts';
import type { LanguageModel, TokenScores } from '../../../models/language/model';
import { portablePath } from '../../../project/paths';
import { InputError } from '../../../protocol/errors';
import { count, plural, quoted } from '../../../protocol/wording';
import { Random } from '../../../stats/random';
import { mean } from '../../../stats/summaries';
import { openLanguage } from '../../model/language';
import { whyLeftOut } from '../../plan';
import type { StudiedSet, Study, StudyOpening } from '../study';
import { openBase } from './base';
import { CORPUS_CHECKS, MEMBERSHIP_CHECKS } from './checks';
import { exposedTexts } from './exposed';
import { byColumn, byLength } from './groupings';
import { performanceOn } from './performance';
import { TextSets, type TextSet } from './sets';
import { checkTextSetup } from './setup';
import { voiceOf } from './voice';

const USUAL_TOKENS = 128;
const NO_SET: StudiedSet = { files: [], records: 0, audited: 0 };
const UNITS = { lines: 'each line', paragraphs: 'each paragraph', files: 'each file' };

type Sets = Awaited<ReturnType<TextSets['both']>>;

/** The data is read before the model, so that a fault in it does not wait for a conversion. */
export async function openTextStudy(opening: StudyOpening): Promise<Study<TextSubject>> {
  const { request, settings } = opening;
  const runsAny = (checks: typeof CORPUS_CHECKS): boolean => checks.some((check) => !whyLeftOut(check, settings));
  const readLater = [settings.prompts, settings.domainTexts, settings.humanTexts].filter((path) => path !== undefined);
  readLater.flatMap(textFilesAt).forEach(requireFile);
  const reader = new TextSets(opening);
  const sets = runsAny(MEMBERSHIP_CHECKS) ? await reader.both() : undefined;
  const train = sets?.train ?? (runsAny(CORPUS_CHECKS) ? await reader.corpus() : undefined);
  const canaries = settings.canaries ? await readCanaries(settings.canaries) : undefined;
  opening.progress('Loading the model', 0.05);
  const model = await openLanguage(request.checkpoint, {
    ...opening,
    progress: (stage) => opening.progress(stage, 0.05),
  });
  const subject: TextSubject = {
    model,
    texts: [],
    members: 0,
    tokens: [],
    scores: [],
    encode: ({ text, messages }) =>
      messages ? model.tokenizer.encodeChat(messages, { finished: true }) : model.tokenizer.encode(text),
    textTokens: settings.textTokens ?? USUAL_TOKENS,
    base: { missing: 'No membership attack was asked for.' },
    train: train && {
      path: train.path,
      reading: { textColumns: train.read.textColumns, textLayout: train.read.textLayout },
    },
    canaries,
    evidence: new Map(),
  };
  const unscored: Study<TextSubject> = {
    subject,
    model: {
      task: 'text',
      files: model.files,
      output: 'logits',
      outputName: 'logits',
      trainAccuracy: null,
      testAccuracy: null,
      trainLoss: null,
      testLoss: null,
    },
    train: train ? { files: train.files, records: train.records, audited: train.records } : NO_SET,
    test: NO_SET,
    members: 0,
    feeding: train ? unitOf(train.read) : 'canaries only',
    notes: train?.notes ?? [],
    setup: [],
    groupings: [],
    records: { headings: ['set', 'file', 'line', 'tokens', 'loss'], lines: [] },
    voice: voiceOf(),
    found: reader.found,
    runtime: model.runtime,
    async release() {
      await model.release();
      if ('model' in subject.base) await subject.base.model.release();
    },
  };
  try {
    return sets ? await scored(unscored, sets, opening) : unscored;
  } catch (error) {
    await unscored.release?.();
    throw error;
  }
}

async function scored(study: Study<TextSubject>, sets: Sets, opening: StudyOpening): Promise<Study<TextSubject>> {
  const { settings } = opening;
  const { model, textTokens } = study.subject;
  const shown = (path: string): string => portablePath(opening.project, path);
  const [inside, outside] = [sets.train, sets.test].map((set) => encoded(set, study.subject));
  const [all, members] = [[...inside, ...outside], inside.length];
  const [texts, tokens, lengths] = [
    all.map((one) => one.text),
    all.map((one) => one.ids),
    all.map((one) => one.length),
  ];
  const chosen = (settings.slices ?? []).map((column) => byColumn(texts, column));
  const base = await openBase(model, { ...opening, progress: (stage) => opening.progress(stage, 0.1) });
  const scores = await model.score(tokens, (done, total) =>
    opening.progress(`Scoring the texts (${10 * Math.floor((10 * done) / total)}%)`, 0.1 + (0.9 * done) / total),
  );
  const subject = Object.assign(study.subject, { texts, members, tokens, scores });
  subject.base = 'model' in base ? scoredOnce(base.model, subject) : base;
  const guessedColumns = (settings.textColumns ?? study.found.textColumns) ? [] : (sets.train.read.textColumns ?? []);
  const [onTrain, onTest] = [scores.slice(0, members), scores.slice(members)].map(performanceOn);
  const feeding = `${unitOf(sets.train.read)}, up to ${count(textTokens)} tokens`;
  const tooShort = sets.train.texts.length + sets.test.texts.length - all.length;
  return {
    ...study,
    model: {
      ...study.model,
      trainAccuracy: onTrain.accuracy,
      testAccuracy: onTest.accuracy,
      trainLoss: onTrain.loss,
      testLoss: onTest.loss,
    },
    train: { ...study.train, audited: members },
    test: { files: sets.test.files, records: sets.test.records, audited: outside.length },
    members,
    feeding,
    notes: [
      ...sets.train.notes,
      ...sets.test.notes,
      ...(tooShort > 0
        ? [`Left out for having a single token, which nothing predicts: ${plural(tooShort, 'text')}.`]
        : []),
      ...('model' in base ? [`The base model is ${shown(base.model.file)}.`] : []),
    ],
    setup: checkTextSetup(
      subject,
      { ...sets, lengths, guessedColumns },
      settings,
      new Random(settings.seed).fork('setup'),
    ),
    groupings: [...chosen, ...byLength(lengths)],
    records: {
      ...study.records,
      lines: texts.map(({ file, line }, record) => [
        record < members ? 'train' : 'test',
        shown(file),
        line,
        tokens[record].length,
        -mean(scores[record].logProbabilities),
      ]),
    },
    voice: voiceOf({
      train: shown(sets.train.path),
      feeding,
      loss: onTrain.loss,
      isSampled: members < sets.train.records,
    }),
    ranked: ([strongest]) => [exposedTexts(subject, strongest, shown)],
  };
}

function encoded(set: TextSet, subject: TextSubject): { text: StoredText; ids: number[]; length: number }[] {
  const usable = set.texts.flatMap((text) => {
    const ids = subject.encode(text);
    return ids.length < 2 ? [] : { text, ids: ids.slice(0, subject.textTokens), length: ids.length };
  });
  if (usable.length > 0) return usable;
  const remedy = 'Give whole texts, and check "textColumns" and "textLayout".';
  throw new InputError(set.path, 'None of its texts has more than one token.', remedy);
}

function scoredOnce(model: LanguageModel, { tokens, model: audited }: TextSubject): TextSubject['base'] {
  // Fine-tuning may have added special tokens, such as those of a chat template.
  const standIn = model.tokenizer.endIds[0] ?? 0;
  const isNew = (id: number): boolean => id >= model.width && audited.tokenizer.specialIds.has(id);
  const known = tokens.map((ids) => ids.map((id) => (isNew(id) ? standIn : id)));
  let scores: TokenScores[] | undefined;
  return { model, scores: async (progress) => (scores ??= await model.score(known, progress)) };
}

function unitOf({ textColumns, textLayout }: TextsRead): string {
  return textColumns ? `the text in ${quoted(textColumns)}` : `${UNITS[textLayout ?? 'lines']} as one text`;
}
