import { digestTexts } from '../../../data/texts';
import type { StudyCheck } from '../../check';
import type { TextSubject } from '../subject';
import { compare } from './compare';
import { generate, IN_FULL } from './generate';
import { REPRODUCTION, reproductionOutput } from './output';
import { openSources } from './sources';

/** More would take over about a quarter of a minute to index. */
const LARGEST_QUICK_CORPUS = 100e6;
/** Shares of the work. */
const [INDEXED, WRITTEN] = [0.2, 0.9];

export const reproductionCheck: StudyCheck<TextSubject> = {
  ...REPRODUCTION,
  async run(context) {
    const { subject, settings, cacheFolder, isRequested, project, random } = context;
    const { model } = subject;
    if (!subject.train || !cacheFolder)
      return { attacks: [], refusal: 'It needs the training texts. Name them with --train.' };
    const train = await digestTexts(subject.train.path);
    if (!isRequested && train.bytes > LARGEST_QUICK_CORPUS)
      return { attacks: [], refusal: `The training texts are too large for a quick run. ${IN_FULL}` };
    const between = (from: number, to: number) => (done: number) => context.progress(from + (to - from) * done);

    const { test, humanTexts, textLayout } = settings;
    const { textColumns } = subject.train.reading;
    const options = { cacheFolder, textColumns, textLayout, progress: between(0, INDEXED) };
    const sources = await openSources({ train, test, humanTexts }, options, random.fork('humans'));
    const written = await generate(model, { ...context, progress: between(INDEXED, WRITTEN) });
    if ('refusal' in written) return { attacks: [], refusal: written.refusal };
    const comparison = compare(written.completions, sources, between(WRITTEN, 1));
    const rater = { model, name: 'the audited model' };
    return reproductionOutput(comparison, { project, random, rater, notes: [...written.notes, ...sources.notes] });
  },
};
