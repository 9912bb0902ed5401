import { downstreamOf, type Op } from '../graph/net/net';
import type { Feed } from '../runtime/session';
import { mean, variance } from '../stats/summaries';
import type { Architecture } from './architecture';
import type { Blueprint } from './blueprint';

const PASSES_THROUGH = /^(?:Cast|Identity|Reshape|Flatten|Squeeze|Unsqueeze|Concat)$/;
/** Adam at its usual rate copes with means and spreads up to about this. */
const LARGEST_PLAIN = 5;

/**
 * With no recipe, training hardly moves on columns or answers of a large scale. Where a dense layer reads or writes them
 * directly, its weights can undo any scaling, so the references learn the same functions from standardised values.
 */
export function standardisationOf({ architecture, examples, recipe, base, image, loss }: Blueprint): Standardisation {
  const inputs = new Map<string, Column[]>();
  if (base || Object.keys(recipe).length > 0) return { inputs };
  for (const [name, feed] of Object.entries(examples.inputs)) {
    const columns = !image && feed.type === 'float32' && feedsDenseLayers(architecture, name) ? columnsOf(feed) : [];
    if (columns.some(isUnscaled)) inputs.set(name, columns);
  }
  const outputs = loss === 'squared-error' && endsInALayer(architecture) ? columnsOf(examples.answers) : [];
  if (!outputs.some(isUnscaled)) return { inputs };
  // One unit for every output keeps their shares of the loss.
  const unit = Math.sqrt(mean(outputs.map(({ spread }) => spread ** 2))) || 1;
  return { inputs, answers: { centres: outputs.map(({ centre }) => centre), unit } };
}

export function standardised(blueprint: Blueprint, standardisation = standardisationOf(blueprint)): Blueprint {
  const { examples, goal } = blueprint;
  const inputs = { ...examples.inputs };
  for (const [name, columns] of standardisation.inputs) inputs[name] = rescaled(inputs[name], columns);
  if (!standardisation.answers) return { ...blueprint, examples: { ...examples, inputs } };
  const { centres, unit } = standardisation.answers;
  const answers = rescaled(
    examples.answers,
    centres.map((centre) => ({ centre, spread: unit })),
  );
  return { ...blueprint, examples: { ...examples, inputs, answers }, goal: goal / unit ** 2, answerUnit: unit };
}

export interface Standardisation {
  /** By input. */
  inputs: Map<string, Column[]>;
  answers?: { centres: number[]; unit: number };
}

interface Column {
  centre: number;
  spread: number;
}

function columnsOf({ data, dims }: Feed): Column[] {
  const values = data as Float32Array;
  const width = values.length / dims[0];
  return Array.from({ length: width }, (_, column) => {
    const own = new Float64Array(dims[0]).map((_value, row) => values[row * width + column]);
    return { centre: mean(own), spread: Math.sqrt(variance(own)) };
  });
}

function isUnscaled({ centre, spread }: Column): boolean {
  return Math.max(Math.abs(centre), spread) > LARGEST_PLAIN;
}

function rescaled(feed: Feed, columns: Column[]): Feed {
  const data = (feed.data as Float32Array).map((value, at) => {
    const { centre, spread } = columns[at % columns.length];
    return (value - centre) / (spread || 1);
  });
  return { ...feed, data };
}

function isLearned({ inputs }: Op, { parameters }: Architecture): boolean {
  return parameters.some(({ name }) => inputs.includes(name));
}

function feedsDenseLayers(architecture: Architecture, input: string): boolean {
  const net = architecture.predicting;
  const untouched = downstreamOf(net, [input], ({ type }) => PASSES_THROUGH.test(type));
  return net.ops
    .filter(({ type, inputs }) => !PASSES_THROUGH.test(type) && inputs.some((name) => untouched.has(name)))
    .every((op) => op.type === 'Shape' || (/^(?:Gemm|MatMul)$/.test(op.type) && isLearned(op, architecture)));
}

function endsInALayer(architecture: Architecture): boolean {
  const net = architecture.predicting;
  const layers = net.ops.filter((op) => isLearned(op, architecture)).flatMap(({ outputs }) => outputs);
  return downstreamOf(net, layers, ({ type }) => PASSES_THROUGH.test(type)).has(net.outputs[0]);
}
