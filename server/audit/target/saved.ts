import { readNumbers, sizeOf, type Field } from '../../data/field';
import type { FileDigest } from '../../data/files';
import { survey } from '../../data/survey';
import { answerKey, type AnswerKey } from '../../models/answers';
import type { Slot } from '../../models/binding';
import { allAmong, tallyLabels } from '../../models/classes';
import { modelWithoutGraph } from '../../models/description';
import { candidatesOf, type Candidate } from '../../models/fit-preprocessing';
import { firstBrokenRecord, interpret, type Reading } from '../../models/interpret';
import type { OnnxModel } from '../../models/onnx-model';
import type { SavedOutputs, SavedSet } from '../../models/saved/read';
import { InputError } from '../../protocol/errors';
import { doubtHardAnswers, doubtHeldOutLabels, doubtUnseenOverlap, LOSSES_ALONE } from '../setup/answers-only';
import { withOutputs } from './forget-set';
import type { RecordSet, RecordSets } from './record-sets';
import { countDistinct } from './repeats';
import { drawSamples, hasFeatures, joined, type Sample, type Target, type TargetOptions } from './target';
import type { Subject } from './subject';

/** Outputs tell records apart only if at least this share of them differ. */
const LEAST_DISTINCT = 0.9;
const NO_ANSWERS: AnswerKey = {
  task: 'regression',
  classes: [],
  notes: [],
  read: (_, rows) => new Float64Array(rows.length),
};
const WITHOUT_RECORDS =
  'The records themselves were not given, so the two sets were compared by their labels alone, overlap was sought only ' +
  'among the outputs, and the model was not compared with a trivial one.';
const LOSSES_WITHOUT_RECORDS =
  'The records themselves were not given, so the two sets were not compared, and overlap was sought only among the losses.';

/** A model known only by what it once said. The first of `files` stands for it. */
export function savedSubject(files: FileDigest[], saved: SavedOutputs): Subject {
  const { outputs } = saved.train;
  const outputName = outputs.map(({ name }) => name).join(', ');
  const model = modelWithoutGraph(files, { outputName, width: sizeOf(outputs), classes: classesNamedBy(saved.train) });
  return {
    model,
    found: {},
    sets: {
      train: recordSetOf(saved.train),
      test: recordSetOf(saved.test, saved.train),
      found: {},
      notes: saved.notes,
    },
    target: async (sets, options) => savedTarget(model, saved, sets, options),
    release() {},
  };
}

function savedTarget(model: OnnxModel, saved: SavedOutputs, sets: RecordSets, options: TargetOptions): Target {
  const { holds } = saved;
  const areLosses = holds === 'losses';
  const settings = { ...options.settings, output: areLosses ? 'regression' : (holds ?? options.settings.output) };
  const width = sizeOf(saved.train.outputs);
  if (areLosses && width > 1)
    throw new InputError(saved.train.files[0], `It has ${width} values a record.`, 'Give one loss for each record.');
  const hasRecords = hasFeatures(sets.train);
  const prints = hasRecords ? undefined : printsOf(saved);
  const { train, test, forget, statistics, overlap, notes } = drawSamples(sets, options, prints?.values);

  const key = areLosses ? NO_ANSWERS : answerKey(train.labels, model, width, settings);
  const reading: Reading = { file: train.files[0], task: key.task, width, kind: settings.output };
  const outputsOf = ({ outputs }: SavedSet, { rows }: Sample): Float64Array => {
    const stored = readNumbers(outputs, rows);
    // A loss stands in as the error of a regressor whose true answer is zero. Rounding can leave one just below zero.
    const values = areLosses ? stored.map((loss) => Math.sqrt(loss > -1e-6 ? Math.max(loss, 0) : NaN)) : stored;
    const broken = firstBrokenRecord(reading, values);
    if (broken < 0) return values;
    const problem = `The ${areLosses ? 'loss' : 'output'} on ${outputs[0].place(rows[broken])} is missing${areLosses ? ', negative' : ''} or infinite.`;
    throw new InputError(outputs[0].file, problem, 'Save it again, or remove that record from every file.');
  };
  const outputs = joined(outputsOf(saved.train, train), outputsOf(saved.test, test));
  const answers = joined(key.read(train.labels, train.rows), key.read(test.labels, test.rows));
  const { predictions, kind } = interpret(reading, outputs, answers, train.rows.length);

  const none = new Float64Array();
  const asStored: Candidate = hasRecords
    ? candidatesOf(train.slots, statistics, { preprocessing: 'raw' })[0]
    : { name: 'raw', description: '', scale: none, shift: none, image: undefined, order: undefined };
  const chosen = { ...asStored, description: `none: the ${areLosses ? 'losses' : 'outputs'} were saved beforehand` };
  const doubts = [
    areLosses ? LOSSES_ALONE : doubtHeldOutLabels(predictions),
    doubtHardAnswers(outputs),
    prints?.areDistinct === false ? doubtUnseenOverlap() : undefined,
  ];
  return {
    model,
    train,
    test,
    forget: forget && withOutputs(forget, { ...reading, kind }, key, outputsOf(saved.train, forget)),
    key,
    outputKind: kind,
    predictions,
    preprocessing: { chosen, trials: [], rivals: [] },
    statistics,
    overlap,
    notes: [...notes, ...key.notes],
    predictWith: async () => undefined,
    access: areLosses ? 'saved-losses' : 'saved-outputs',
    setup: doubts.filter((doubt) => doubt !== undefined),
    unchecked: hasRecords ? [] : [areLosses ? LOSSES_WITHOUT_RECORDS : WITHOUT_RECORDS],
  };
}

/** Stands in for the records' fingerprints. Where many outputs are equal, each record is taken to be unlike the rest. */
function printsOf({ train, test }: SavedOutputs): { values: Float64Array[]; areDistinct: boolean } {
  const own = [train, test].map(
    ({ outputs }) => survey({ records: outputs[0].records, numeric: outputs, text: [] }).fingerprints,
  );
  const areDistinct = own.every((prints) => countDistinct(prints) >= LEAST_DISTINCT * prints.length);
  return { values: areDistinct ? own : own.map((prints, set) => prints.map((_, row) => 2 * row + set)), areDistinct };
}

/** Columns such as prob_cat and prob_dog say which class each stands for. */
function classesNamedBy({ outputs, labels }: SavedSet): string[] | undefined {
  if (outputs.length < 2 || labels[0]?.size !== 1) return undefined;
  const names = outputs.map(({ name }) => name.replace(/^[a-z]+[ _.:-]?(?:class[ _]?)?/i, ''));
  const seen = tallyLabels(labels[0], names.length).keys();
  return new Set(names).size === names.length && allAmong(seen, names) ? names : undefined;
}

function recordSetOf(set: SavedSet, train = set): RecordSet {
  const { files, outputs, labels, features, others } = set;
  const { file, records } = outputs[0];
  const isNumeric = (_: Field, at: number): boolean => (train.features[at] ?? train.features[0]).isNumeric();
  const slotOf = (type: 'float32' | 'string', fields: Field[]): Slot => ({
    input: { name: type, type, dims: undefined, vocabulary: undefined },
    fields,
    dims: fields.length === 1 ? fields[0].shape : [sizeOf(fields)],
    batch: 'any',
  });
  const rowsOnly: Field = {
    name: 'row',
    file,
    records,
    shape: [0],
    size: 0,
    isNumeric: () => true,
    copyNumbers() {},
    text: () => '',
    place: (row) => outputs[0].place(row),
  };
  const slots = [
    slotOf('float32', features.length > 0 ? features.filter(isNumeric) : [rowsOnly]),
    slotOf(
      'string',
      features.filter((field, at) => !isNumeric(field, at)),
    ),
  ].filter(({ fields }) => fields.length > 0);
  const unseen = others.filter(({ name }) => !features.some((feature) => feature.name === name));
  return { files, records, slots, labels, fields: [...features, ...unseen] };
}
