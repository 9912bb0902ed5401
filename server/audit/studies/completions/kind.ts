// What a model wrote, saved with its prompts, stands in for a model that cannot be run here.
import { compare, type Comparison } from '../../../checks/text/reproduction/compare';
import { REPRODUCTION, reproductionOutput, type Reporting } from '../../../checks/text/reproduction/output';
import { holdsCompletions, readCompletions } from '../../../data/completions';
import { digestFile } from '../../../data/files';
import { portablePath } from '../../../project/paths';
import type { StudyKind, StudyOpening } from '../study';
import { openSourcesOf } from './corpus';

interface CompletionsSubject extends Pick<Reporting, 'rater' | 'notes'> {
  comparison: Comparison;
}

/** The share of the opening's work. */
const INDEXED = 0.8;

export const completionsKind: StudyKind<CompletionsSubject> = {
  recognises: holdsCompletions,
  checks: [
    {
      ...REPRODUCTION,
      run: ({ subject: { comparison, ...reporting }, project, random }) =>
        reproductionOutput(comparison, { ...reporting, project, random }),
    },
  ],
  async open(opening) {
    const file = opening.request.checkpoint;
    const { completions, notes } = await readCompletions(file);
    const digest = await digestFile(file);
    const { sources, train, found } = await openSourcesOf(opening, (done) =>
      opening.progress('Indexing the training text', INDEXED * done),
    );
    const comparison = compare(completions, sources, (done) =>
      opening.progress('Searching the training text', INDEXED + (1 - INDEXED) * done),
    );
    const rater = await openRater(opening);
    const [trained, heldOut] = [sources.train, sources.heldOut].map((corpus) => corpus?.manifest.documents ?? 0);
    return {
      subject: { comparison, rater, notes: [] },
      model: {
        files: [digest],
        access: 'saved-completions',
        task: 'text',
        output: 'text',
        outputName: 'completion',
        trainAccuracy: null,
        testAccuracy: null,
        trainLoss: null,
        testLoss: null,
      },
      train: { files: [train], records: trained, audited: trained },
      test: { files: sources.heldOutDigest ? [sources.heldOutDigest] : [], records: heldOut, audited: heldOut },
      members: 0,
      feeding: 'exact matching, character by character',
      notes: [...notes, ...sources.notes],
      setup: [],
      groupings: [],
      records: {
        headings: ['line', 'text_type', 'type', 'ablation', 'characters', 'overlap_rate', 'longest_match'],
        lines: comparison.overlaps.map(
          ({ completion: { line, textType, type, ablation }, reproduced, rate, longest }) =>
            [line, textType, type, ablation, reproduced.length, rate, longest].map((cell) => cell ?? null),
        ),
      },
      voice: {
        caveats: [],
        cures: [],
        toAttack: 'Completions can show a leak but never rule one out. To do that, audit the model itself.',
      },
      found,
      runtime: rater?.model.runtime,
      release: async () => rater?.model.release(),
    };
  },
};

async function openRater(opening: StudyOpening): Promise<Reporting['rater']> {
  const path = opening.settings.perplexityModel;
  if (!path) return undefined;
  const { openLanguage } = await import('../../model/language');
  return { model: await openLanguage(path, opening), name: portablePath(opening.project, path) };
}
