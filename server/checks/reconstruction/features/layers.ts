import { activationsOf, type Net, type Op } from '../../../graph/net/net';
import type { Trace } from '../../../graph/net/trace';
import { InputError } from '../../../protocol/errors';
import { count, plural } from '../../../protocol/wording';
import { product } from '../../../stats/summaries';

/** A tensor that someone might share in place of the image. */
export interface Layer {
  name: string;
  title: string;
  kind: 'convolution' | 'dense' | 'pooling' | 'activation' | 'other';
}

const TITLES = { convolution: 'Convolution', dense: 'Dense layer', pooling: 'Pooling' };
const ACTIVATIONS = /^(?:\w*Relu|[CS]?elu|Gelu|Mish|(?:Hard)?Sigmoid|HardSwish|Tanh|Softplus|Clip)$/i;
const MOST_LISTED = 40;

/** In running order. Each includes its bias and batch normalisation; what its activation gives is listed after it. */
export function layersOf(net: Net): Layer[] {
  const varying = activationsOf(net);
  const readers = new Map<string, Op[]>();
  for (const op of net.ops) for (const name of op.inputs) readers.set(name, [...(readers.get(name) ?? []), op]);
  const soleReader = (name: string): Op | undefined => {
    const found = readers.get(name)?.filter(({ type }) => type !== 'Shape');
    return found?.length === 1 ? found[0] : undefined;
  };
  const hasOneSource = ({ inputs }: Op): boolean => inputs.filter((name) => varying.has(name)).length === 1;
  const finished = (name: string): string => {
    const next = soleReader(name);
    return next && ['Add', 'BatchNormalization'].includes(next.type) && hasOneSource(next)
      ? finished(next.outputs[0])
      : name;
  };

  const seen = { convolution: 0, dense: 0, pooling: 0 };
  const layers = net.ops.flatMap((op): Layer[] => {
    const kind = hasOneSource(op) && kindOf(op, seen.convolution > 0);
    if (!kind) return [];
    const name = kind === 'pooling' ? op.outputs[0] : finished(op.outputs[0]);
    const layer: Layer = { name, kind, title: `${TITLES[kind]} ${++seen[kind]}` };
    const next = soleReader(name);
    if (!next || !ACTIVATIONS.test(next.type)) return [layer];
    return [layer, { name: next.outputs[0], kind: 'activation', title: `${layer.title} after ${next.type}` }];
  });
  const [output] = net.outputs;
  if (layers.some(({ name }) => name === output)) return layers;
  return [...layers, { name: output, kind: 'other', title: "The model's output" }];
}

function kindOf({ type }: Op, followsConvolution: boolean): keyof typeof TITLES | undefined {
  if (type === 'Conv' || type === 'ConvTranspose') return 'convolution';
  if (type === 'Gemm' || type === 'MatMul') return 'dense';
  return type.endsWith('Pool') || (type === 'ReduceMean' && followsConvolution) ? 'pooling' : undefined;
}

/** One of `layersOf`, or any other tensor that an operator gives. */
export function layerNamed(net: Net, name: string, setting = 'layer'): Layer {
  const layers = layersOf(net);
  const listed = layers.find((layer) => layer.name === name);
  if (listed) return listed;
  if (net.ops.some(({ outputs }) => outputs.includes(name))) return { name, kind: 'other', title: `Tensor "${name}"` };
  const choices = layers.map((layer) => `"${layer.name}" (${layer.title})`);
  const spare = choices.length - MOST_LISTED;
  if (spare > 0) choices.splice(MOST_LISTED / 2, spare, `${count(spare)} more that the report lists`);
  throw new InputError(
    net.file,
    `It has no layer "${name}".`,
    `Leave out "${setting}", or choose from ${choices.join(', ')}.`,
  );
}

/** The likeliest embedding: the first hidden dense layer after the convolutions, or else what the last layer reads. */
export function usualLayer(layers: Layer[], trace: Trace): Layer {
  const isDense = ({ kind }: Layer): boolean => kind === 'dense';
  const hidden = layers.slice(0, Math.max(0, layers.findLastIndex(isDense)));
  // A transformer's dense layers give a vector for each patch, which nobody keeps as an embedding.
  const isVector = ({ name }: Layer): boolean =>
    (trace.get(name)?.dims.slice(1) ?? []).filter((length) => length !== 1).length <= 1;
  const head = hidden.slice(hidden.findLastIndex(({ kind }) => kind === 'convolution') + 1);
  return (
    head.find((layer) => isDense(layer) && isVector(layer)) ??
    hidden.at(-1) ??
    layers.findLast(({ kind }) => kind === 'pooling') ??
    layers.find(isDense) ??
    layers[layers.findLastIndex(({ kind }) => kind === 'convolution') - 1] ??
    layers[layers.length - 1]
  );
}

/** `trace` is of a run on this many images. */
export function valuesIn(trace: Trace, name: string, images: number): number {
  return Math.ceil(product(trace.get(name)?.dims.map(Number) ?? []) / images);
}

export function descriptionOf({ name, title }: Layer, trace: Trace, images: number): string {
  return `${title}, ${plural(valuesIn(trace, name, images), 'value')}`;
}
