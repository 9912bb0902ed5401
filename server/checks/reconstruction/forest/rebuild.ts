import type { Forest } from '../../../models/origin';
import type { Settings } from '../../../protocol/settings';
import type { CheckContext, CheckOutput } from '../../check';
import { censusOf } from './census';
import { readClues, type Headings } from './clues';
import { conclude, concludeTooLarge, concludeUnscored, shareOf } from './conclusion';
import { evidenceOf, galleryOf, scoredExamples, tableOf, unscoredExamples } from './display';
import { Ruler } from './distance';
import { describeColumns, inferColumns } from './schema';
import { scoreRows, type Score, type Truth } from './score';
import { searchRows } from './search';

export interface ForestCase {
  forest: Forest;
  isPipeline: boolean;
  /** For a forest that does not know its columns' names. */
  names?: string[];
  truth?: Truth;
}

export type ForestContext = Pick<CheckContext, 'settings' | 'random' | 'isRequested' | 'progress' | 'preview'>;

export interface ForestOutput extends CheckOutput {
  /** A header, then every rebuilt row. Personal data. */
  rebuiltRows?: string[][];
}

const [USUAL_SECONDS, REQUESTED_SECONDS] = [5, 45];
/** The search keeps each row's leaf in each tree, and each row's cells. */
const MOST_ENTRIES = 5e7;

export async function rebuildForest(subject: ForestCase, context: ForestContext): Promise<ForestOutput> {
  const { forest, truth } = subject;
  const { settings = {}, random } = context;
  if (forest.records * (forest.trees.length + forest.featureCount) > MOST_ENTRIES)
    return { attacks: [], ...concludeTooLarge(forest), metrics: metricsOf(undefined) };
  const census = censusOf(forest, settings.forestBootstrap !== 'unknown');
  // Both sets describe the columns, so that the description favours neither.
  const schema = truth ? describeColumns([...truth.train, ...(truth.test ?? [])]) : inferColumns(census);
  const ruler = new Ruler(schema);
  const headings = headingsOf(subject, census.classes, settings);
  const { forestKnown, forestSeconds } = settings;
  const clues = forestKnown ? await readClues(forestKnown, headings, schema, census.rows) : [];
  const caption = [
    subject.isPipeline ? "The columns are as they reach the trees, after the pipeline's other steps." : '',
    truth ? 'These are the first training records, not the best rebuilt.' : 'The columns were inferred from the trees.',
  ]
    .join(' ')
    .trim();

  const search = await searchRows(census, schema, {
    clues,
    seconds: forestSeconds ?? (context.isRequested ? REQUESTED_SECONDS : USUAL_SECONDS),
    random: random.fork('search'),
    async watch(spent, rows) {
      context.progress(spent);
      await context.preview(() =>
        galleryOf(unscoredExamples(rows(), ruler, truth?.train), headings.columns, ruler, caption),
      );
    },
  });
  const score = truth && scoreRows(search.rows, truth, schema, random.fork('score'));
  const examples = score ? scoredExamples(score, truth.train) : unscoredExamples(search.rows, ruler);
  return {
    attacks: [],
    ...(score ? conclude(census, search, score) : concludeUnscored(census, search, truth !== undefined)),
    metrics: { ...metricsOf(score), rows: census.rows, wrongCounts: search.wrong, searchSeconds: search.seconds },
    details: {
      ending: search.ending,
      bootstrap: census.bootstrap,
      weights: census.weights,
      knownRecords: clues.length,
      oneHotGroups: schema.groups.map((group) => group.map((at) => headings.columns[at])),
    },
    evidence: score ? [evidenceOf(census, score)] : [],
    galleries: [galleryOf(examples, headings.columns, ruler, caption)],
    rebuiltRows: tableOf(search.rows, headings),
  };
}

function headingsOf({ forest, names }: ForestCase, classes: number, { label }: Settings): Headings {
  const columns = forest.featureNames ?? names ?? Array.from({ length: forest.featureCount }, (_, at) => `x${at}`);
  const wanted = [typeof label === 'string' ? label : 'class', 'class'].find((name) => !columns.includes(name));
  return { columns, label: wanted ?? 'true class', classes: classes > 1 ? forest.classes : null };
}

function metricsOf(score: Score | undefined): Record<string, number | null> {
  return {
    error: score?.rebuilt.error ?? null,
    baselineError: score?.baseline.error ?? null,
    exactRows: score?.rebuilt.exact ?? null,
    baselineExactRows: score?.baseline.exact ?? null,
    memberRate: score ? shareOf(score.exact.members) : null,
    coincidenceRate: score ? shareOf(score.exact.coincidence) : null,
  };
}
