import { sizeOf } from '../../data/field';
import { imageShapeOf } from '../../data/image';
import { once } from '../../explain/once';
import { Builder } from '../../graph/net/builder';
import { logitsOf } from '../../graph/net/logits';
import type { Net } from '../../graph/net/net';
import { netOf } from '../../graph/net/read';
import { withFreeBatch } from '../../graph/net/rebatch';
import { traceNet } from '../../graph/net/trace';
import { openNet } from '../../graph/net/write';
import { feedsOfAll } from '../../models/feeds';
import { loadOnnxModel } from '../../models/onnx-model';
import { InputError, messageOf } from '../../protocol/errors';
import type { DefencePlan } from '../../protocol/protection';
import type { Feed, Feeds } from '../../runtime/session';
import { indices } from '../../stats/random';
import { mean } from '../../stats/summaries';
import { architectureOf, type Architecture } from '../../training/architecture';
import type { Defence } from '../../training/defences/defence';
import { defenceOf } from '../../training/defences/table';
import { batchOf, rowsOf, type Examples } from '../../training/examples';
import { optimiserOf } from '../../training/optimiser';
import { requireOtherWeights } from '../../training/private/public-base';
import type { Blueprint } from '../../training/reference';
import { signalsOf, type Signals } from '../../training/signals';
import { standardisationOf, standardised, type Standardisation } from '../../training/standardise';
import { trainingStep } from '../../training/step';
import { viewOf } from '../../training/views';
import type { Target } from '../target/target';
import type { FullSettings } from '../project/project';

/** Why no model like this one can be trained here. The checks that need them are then skipped. */
export class Untrainable extends Error {}

const MOST_VALUES = 250e6;
const BATCH = 128;

export interface BlueprintOptions {
  /** The protection that training is to go through. */
  defence?: DefencePlan;
  /** Training goes on from the audited model's own weights, which become the blueprint's `base`. */
  continued?: boolean;
  /** Records to put after the non-members. */
  forgotten?: Target['forget'];
}

/** Works out from the checkpoint alone how to train others like it, and reads its own outputs in the same way. */
export async function blueprintOf(
  target: Target,
  settings: FullSettings,
  { defence, continued, forgotten }: BlueprintOptions = {},
): Promise<{ blueprint: Blueprint; standardisation: Standardisation; signals(): Promise<Signals> }> {
  const { model, train, predictions } = target;
  if (!model.program)
    throw new Untrainable(
      'Telltale cannot train reference models without the model file. Supply your own with "referenceScores".',
    );
  const stored = netOf(model.file, model.program);
  logitsIn(stored, target);
  const fixed = train.slots.map(({ batch }) => batch).find((batch) => batch !== 'any') ?? 1;
  if (fixed === 'none') throw new Untrainable('The model has no batch dimension. Export it with one.');
  const records = examplesOf(target, forgotten);
  const net = await withFreeBatch(
    stored,
    batchOf(
      records,
      indices(fixed).map((at) => at % predictions.members),
    ),
  );
  if (!net) throw new Untrainable('Its batch size is baked in. Export it with a dynamic batch dimension.');

  const logits = logitsIn(net, target);
  const samples = [batchOf(records, [0, 1]), batchOf(records, [0, 1, 0])];
  const trace = await traceNet(net, samples);
  const plain = architectureOf(net, logits, trace, !settings.base && !continued);
  if (plain.parameters.length === 0) throw new Untrainable('It has no layer whose weights Telltale can train.');
  const { adapt, keepsScale }: Partial<Defence<DefencePlan>> = defence ? defenceOf(defence.method) : {};
  const architecture = adapt?.(plain, Boolean(settings.base)) ?? plain;
  const base = continued
    ? await storedValues(net, plain, samples[0])
    : settings.base
      ? await baseParameters(settings.base, plain, records)
      : undefined;
  if (defence?.method === 'dp-sgd' && settings.base && base)
    requireOtherWeights(settings.base, base, await storedValues(net, plain, samples[0]));

  const width = (trace.get(logits)?.dims ?? []).slice(1).reduce<number>((size, length) => size * Number(length), 1);
  const answers = [target, ...(forgotten ? [forgotten] : [])].map((set) => answersOf(set, width)).reduce(stacked);
  const examples = { records: answers.dims[0], inputs: records, answers };
  const image =
    train.slots.length === 1 && target.preprocessing.chosen.image
      ? (imageShapeOf(train.slots[0].dims) ?? target.preprocessing.chosen.image)
      : undefined;
  const blueprint: Blueprint = {
    architecture,
    examples,
    members: predictions.members,
    loss: predictions.task === 'regression' ? 'squared-error' : width === 1 ? 'binary-cross-entropy' : 'cross-entropy',
    recipe: settings.recipe ?? {},
    goal: mean(predictions.loss.subarray(0, predictions.members)),
    base,
    views: image ? (settings.augmentations ?? 1) : 1,
    image,
    seed: settings.seed,
    defence,
  };
  // Building a step here finds an operator with no gradient before any process is started.
  await trainingStep(architecture, blueprint.loss, width, optimiserOf(blueprint.recipe), samples);
  const b = new Builder(net);
  // Running the model over every record again is worth it only once there is a reference to compare with.
  const signals = once(() => ownSignals(b.build([b.reshape(logits, [null, width])]), blueprint));
  const standardisation = keepsScale ? { inputs: new Map() } : standardisationOf(blueprint);
  return { blueprint: standardised(blueprint, standardisation), standardisation, signals };
}

/** Why `blueprintOf` failed, as an error that users can read. */
export function asUntrainable(error: unknown): Error {
  const isExplained = error instanceof Untrainable || error instanceof InputError;
  return isExplained ? error : new Untrainable(`Its graph cannot be made trainable (${messageOf(error)}).`);
}

function logitsIn(net: Net, { predictions, outputKind }: Target): string {
  // Trees compiled into tensor operators look tables up, as an embedding does, and multiply nothing.
  const hasLayer = net.ops.some(({ type }) => /^(?:Gemm|MatMul|Einsum|Conv|ConvTranspose)$/.test(type));
  const logits = predictions.task === 'classification' && outputKind !== 'logits' ? logitsOf(net) : net.outputs[0];
  if (hasLayer && logits) return logits;
  throw new Untrainable('Telltale can train only neural and linear models. Supply your own with "referenceModels".');
}

function examplesOf({ train, test, preprocessing }: Target, forgotten: Target['forget']): Examples['inputs'] {
  const sets = [train, test, ...(forgotten ? [forgotten] : [])];
  const size = sizeOf(train.slots.flatMap(({ fields }) => fields));
  if (size * sets.reduce((total, { rows }) => total + rows.length, 0) > MOST_VALUES) {
    throw new Untrainable(
      `The records do not fit in memory for training. Set "maxRecords" to ${Math.floor(MOST_VALUES / size / 2)} or less.`,
    );
  }
  return feedsOfAll(sets, preprocessing.chosen);
}

function stacked(one: Feed, other: Feed): Feed {
  const data = new Float32Array(one.data.length + other.data.length);
  data.set(one.data as Float32Array);
  data.set(other.data as Float32Array, one.data.length);
  return { type: 'float32', dims: [one.dims[0] + other.dims[0], ...one.dims.slice(1)], data };
}

function answersOf({ predictions }: Pick<Target, 'predictions'>, width: number): Feed {
  const dims = [predictions.loss.length, width];
  if (predictions.task === 'regression') return { type: 'float32', dims, data: Float32Array.from(predictions.targets) };
  if (width !== 1 && width !== predictions.width)
    throw new Untrainable('Its output is not a plain softmax of its last layer.');
  const data = new Float32Array(dims[0] * width);
  predictions.labels.forEach((label, record) =>
    width === 1 ? (data[record] = label) : (data[record * width + label] = 1),
  );
  return { type: 'float32', dims, data };
}

async function ownSignals(net: Net, { examples, views, image, loss }: Blueprint): Promise<Signals> {
  const runner = await openNet(net);
  const parts: number[][] = [];
  try {
    for (let view = 0; view < views; view++) {
      const change = viewOf(view, image);
      for (let first = 0; first < examples.records; first += BATCH) {
        const rows = indices(Math.min(BATCH, examples.records - first)).map((at) => first + at);
        const [{ data, dims }] = Object.values(await runner.run(change(batchOf(examples.inputs, rows))));
        parts.push([
          ...signalsOf(
            data as Float32Array,
            rowsOf(examples.answers, rows).data as Float32Array,
            dims[1],
            loss === 'squared-error',
          ),
        ]);
      }
    }
  } finally {
    await runner.release();
  }
  return Float32Array.from(parts.flat());
}

/** The base's parameters, matched in order of use. A last layer of another size starts afresh, as it did in fine-tuning. */
async function baseParameters(file: string, { parameters }: Architecture, records: Feeds): Promise<Feeds> {
  const net = netOf(file, (await loadOnnxModel(file)).program);
  const batch = net.inputs[0].dims?.[0] ?? 1;
  const sample = Object.values(batchOf(records, new Uint32Array(batch)));
  const feeds = Object.fromEntries(net.inputs.map(({ name }, at) => [name, sample[at]]));
  const unlike = new InputError(
    file,
    'Its layers are not those of the audited model.',
    'Set "base" to the checkpoint from before fine-tuning, exported in the same way.',
  );
  const trace = await traceNet(net, [feeds]).catch(() => Promise.reject(unlike));
  const architecture = architectureOf(net, logitsOf(net) ?? net.outputs[0], trace, false);
  const own = architecture.parameters;
  const fits = parameters.map(({ dims }, at) => String(dims) === String(own[at]?.dims));
  if (own.length !== parameters.length || fits.slice(0, -2).includes(false)) throw unlike;
  const values = await storedValues(net, architecture, feeds);
  return Object.fromEntries(parameters.flatMap(({ name }, at) => (fits[at] ? [[name, values[own[at].name]]] : [])));
}

/** The values that a net holds for the parameters of its architecture. */
async function storedValues(net: Net, { parameters }: Architecture, feeds: Feeds): Promise<Feeds> {
  const b = new Builder(net);
  const outputs = parameters.map(({ original }) => b.op('Identity', [original ?? '']));
  const runner = await openNet(b.build(outputs), { optimise: 'none' });
  const values = await runner.run(feeds).finally(() => runner.release());
  return Object.fromEntries(parameters.map(({ name }, at) => [name, values[outputs[at]]]));
}
