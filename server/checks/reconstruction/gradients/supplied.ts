import { basename, extname } from 'node:path';
import { readNumbers, type Source } from '../../../data/field';
import { readNpz } from '../../../data/npy';
import { loadOnnxModel } from '../../../models/onnx-model';
import { InputError } from '../../../protocol/errors';
import { plural, quoted } from '../../../protocol/wording';
import { indices } from '../../../stats/random';
import { correlation } from '../../../stats/summaries';
import type { Specimen } from '../../specimen';
import { matchArrays, type NamedArray } from './array-matching';
import { clientOf, type Client, type Weight } from './client';
import type { Round, Update } from './round';

export interface Supplied {
  update: Update;
  /** Those that the update covers. The others count as frozen. */
  weights: Weight[];
  /** How the file was read, in sentences. */
  notes: string[];
}

const SAVE_ARRAYS = 'Save one array of numbers for each weight, as in numpy.savez(file, **arrays_by_name).';
/** An update that correlates with the weights more than this came with the wrong flag. Few values may do so by chance. */
const [LIKE_WEIGHTS, LEAST_TO_TELL] = [0.95, 30];

export function suppliedGradients(file: string, client: Client): Supplied {
  const { values, note } = matchArrays(file, arraysIn(file), client.weights);
  return assembled(file, client, values, note);
}

/** The audited checkpoint is the one before the round. */
export async function suppliedRound(
  file: string,
  specimen: Specimen,
  client: Client,
  { rate }: Round,
): Promise<Supplied> {
  const { values, note } =
    extname(file).toLowerCase() === '.npz'
      ? matchArrays(file, arraysIn(file), client.weights)
      : {
          values: await weightsIn(file, specimen, client),
          note: `The update is the change from this checkpoint to ${basename(file)}.`,
        };
  const steps = [...values].map(
    ([weight, after]) => [weight, after.map((value, at) => (weight.values[at] - value) / rate)] as const,
  );
  return assembled(file, client, new Map(steps), note);
}

export function arraysIn(file: string): NamedArray[] {
  const { fields, notes } = archiveIn(file);
  // A state dict counts its batches in single values, which are no weights.
  const unread = notes.find((note) => !note.includes('single value'));
  if (unread) throw new InputError(file, unread, SAVE_ARRAYS);
  return fields.map((field) => {
    const values = field.isNumeric() ? Float32Array.from(readNumbers([field], indices(field.records))) : undefined;
    if (!values?.every(Number.isFinite))
      throw new InputError(file, `The array "${field.name}" holds values that are not finite numbers.`, SAVE_ARRAYS);
    return { name: field.name, dims: [field.records, ...field.shape], values };
  });
}

/** The reader's own remedy speaks of records. */
function archiveIn(file: string): Source {
  try {
    return readNpz(file);
  } catch (error) {
    throw error instanceof InputError ? new InputError(file, error.problem, SAVE_ARRAYS) : error;
  }
}

async function weightsIn(file: string, specimen: Specimen, client: Client): Promise<Map<Weight, Float32Array>> {
  const model = await loadOnnxModel(file, specimen.model.outputName);
  const after = await clientOf(specimen, model).catch(() => undefined);
  const shapes = (of: Client): string => of.weights.map(({ dims }) => dims.join('×')).join();
  if (!after || shapes(after) !== shapes(client))
    throw new InputError(
      file,
      'Its layers are not those of the audited model.',
      'Export the models from before and after the round in the same way.',
    );
  return new Map(client.weights.map((weight, at) => [weight, after.weights[at].values]));
}

function assembled(file: string, client: Client, values: Map<Weight, Float32Array>, note: string): Supplied {
  const trainable = client.weights.filter(({ role }) => role === 'weight');
  const weights = trainable.filter((weight) => values.get(weight)?.some(Boolean));
  if (weights.length === 0)
    throw new InputError(
      file,
      'It changes none of the weights.',
      'Give the update that the client computed from the audited checkpoint.',
    );
  const update = new Float32Array(weights.reduce((sum, weight) => sum + weight.values.length, 0));
  const checkpoint = new Float64Array(update.length);
  let start = 0;
  for (const weight of weights) {
    update.set(values.get(weight) ?? [], start);
    checkpoint.set(weight.values, start);
    start += weight.values.length;
  }
  if (Math.abs(correlation(Float64Array.from(update), checkpoint)) > LIKE_WEIGHTS && update.length >= LEAST_TO_TELL)
    throw new InputError(
      file,
      'Read this way, the update is nearly the weights themselves.',
      "Give gradients, without weight decay, with --client-update, and the model's weights after a round with --client-checkpoint.",
    );
  const frozen = trainable.filter((weight) => !weights.includes(weight)).map(({ savedName }) => savedName);
  const unchanged = `It leaves ${plural(frozen.length, 'weight')} unchanged, taken as frozen: ${quoted(frozen)}.`;
  return { update, weights, notes: frozen.length > 0 ? [note, unchanged] : [note] };
}
