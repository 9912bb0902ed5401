import { numberAttribute } from '../../graph/net/attributes';
import { Builder } from '../../graph/net/builder';
import { downstreamOf } from '../../graph/net/net';
import type { Architecture } from '../architecture';

const MOST_GROUPS = 32;
/** After a dense layer a channel is one number, and a group of one would always be normalised to zero. */
const FEWEST_IN_A_FLAT_GROUP = 8;
const LOSES_PLACES = /^(?:Flatten|Reshape|Squeeze|Gemm|MatMul|Global|Reduce)/;

/**
 * Batch normalisation makes each record's gradient depend on the others, and stores their mean. Group normalisation
 * takes its place, written as PyTorch exports it, so that any runtime has it and an audit finds its weights again.
 */
export function withGroupNormalisation(architecture: Architecture): Architecture {
  const { predicting: net, parameters } = architecture;
  const convolved = net.ops.filter(({ type }) => type.startsWith('Conv')).flatMap(({ outputs }) => outputs);
  const pictures = downstreamOf(net, convolved, ({ type }) => !LOSES_PLACES.test(type));
  const b = new Builder(net, []);
  const columns = new Map<string, number[]>();
  for (const op of net.ops) {
    const [x, scale, shift] = op.inputs;
    const channels = op.type === 'BatchNormalization' && parameters.find(({ name }) => name === scale)?.dims[0];
    if (!channels) {
      b.ops.push(op);
      continue;
    }
    const groups = groupsOf(channels, pictures.has(x) ? 1 : FEWEST_IN_A_FLAT_GROUP);
    const plain = [1, 0].map((value) => b.floats(new Float32Array(groups).fill(value)));
    const epsilon = { float: numberAttribute(op, 'epsilon', 1e-5) };
    const standard = b.op('InstanceNormalization', [b.reshape(x, [0, groups, null]), ...plain], { epsilon });
    const shifted = b.add(b.mul(b.reshape(standard, [0, channels, null]), scale), shift);
    b.op('Reshape', [shifted, b.op('Shape', [x])], {}, op.outputs[0]);
    columns.set(scale, [channels, 1]).set(shift, [channels, 1]);
  }
  if (columns.size === 0) return architecture;

  const reshaped = <T extends { name: string }>(tensor: T): T =>
    columns.has(tensor.name) ? { ...tensor, dims: columns.get(tensor.name) } : tensor;
  const built = b.build(net.outputs);
  const predicting = { ...built, inputs: built.inputs.map(reshaped) };
  return {
    ...architecture,
    parameters: parameters.filter(({ role }) => role === 'weight').map(reshaped),
    predicting,
    training: predicting,
    nextStatistics: new Map(),
  };
}

/** With `fewest` at 1 this is Opacus's choice: the greatest common divisor with 32. */
function groupsOf(channels: number, fewest: number): number {
  let groups = MOST_GROUPS;
  while (groups > 1 && (channels % groups !== 0 || channels / groups < fewest)) groups /= 2;
  return groups;
}
