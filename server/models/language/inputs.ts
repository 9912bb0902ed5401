import { TensorProto_DataType as DataType } from 'onnx-buf';
import { Builder } from '../../graph/net/builder';
import type { Net, NetInput } from '../../graph/net/net';
import { floatTensor, intTensor } from '../../graph/net/tensors';
import { InputError } from '../../protocol/errors';
import type { Feed } from '../../runtime/session';
import { EXPORT_AGAIN } from './decoder';

export const [IDS, MASK, POSITIONS] = ['input_ids', 'attention_mask', 'position_ids'];
const PAST = 'past_key_values';

export function isPast({ name }: NetInput): boolean {
  return name.startsWith(PAST);
}

/** The output that the next step takes as this input. */
export function presentOf({ name }: NetInput): string {
  return name.replace(PAST, 'present');
}

/** After the batch, the shape of a cache that holds nothing yet. */
export function emptyCacheDims({ dims = [] }: NetInput): number[] {
  return dims.slice(1).map((length) => length ?? 0);
}

export function requireKnownInputs({ file, inputs }: Net): void {
  const refuse = (problem: string): never => {
    throw new InputError(file, problem, EXPORT_AGAIN);
  };
  if (!inputs.some(({ name }) => name === IDS)) refuse(`It has no input "${IDS}".`);
  for (const input of inputs) {
    const { name, dims, type } = input;
    if (isPast(input)) {
      if (emptyCacheDims(input).filter((length) => length === 0).length !== 1)
        refuse(`Its input "${name}" does not declare the shape of the cache.`);
    } else if (![IDS, MASK, POSITIONS].includes(name)) refuse(`It has an input "${name}" that Telltale cannot fill.`);
    else if (type !== 'int64') refuse(`Its input "${name}" is not of type int64.`);
    else if (dims?.some((length) => length !== null))
      refuse(`Its input "${name}" takes only one size of batch or text.`);
  }
}

/** From ids alone to logits. A causal model needs no mask for padding that stands on the right. */
export function fromIdsAlone(net: Net): Net {
  const b = new Builder(net, []);
  const shape = b.op('Shape', [IDS]);
  const [zero, one] = [0, 1].map((value) => b.constant(intTensor([value], [])));
  const past = net.inputs.filter(isPast);
  for (const input of past) {
    const dims = b.op('Concat', [b.op('Shape', [IDS], { end: 1 }), emptyCacheDims(input)], { axis: 0 });
    b.op('ConstantOfShape', [dims], { value: { tensor: floatTensor([0]) } }, input.name);
  }
  const has = (wanted: string): boolean => net.inputs.some(({ name }) => name === wanted);
  if (has(MASK)) b.op('ConstantOfShape', [shape], { value: { tensor: intTensor([1]) } }, MASK);
  if (has(POSITIONS)) b.op('Expand', [b.op('Range', [zero, b.op('Gather', [shape, one]), one]), shape], {}, POSITIONS);

  const empty = new Set(past.map(({ name }) => name));
  for (const op of net.ops) {
    const others = op.inputs.filter((name) => !empty.has(name));
    const onlyPassesOn = op.type === 'Concat' && others.length === 1;
    b.ops.push(onlyPassesOn ? { ...op, type: 'Identity', inputs: others, attributes: [] } : op);
  }
  return { ...b.build([net.outputs[0]]), inputs: [{ name: IDS, type: 'int64', dims: [null, null] }] };
}

export function asFloat(b: Builder, name: string): string {
  return b.op('Cast', [name], { to: DataType.FLOAT });
}

/** An int64 matrix. */
export function matrixOf(rows: number, columns: number, valueAt: (row: number, column: number) => number): Feed {
  const data = new BigInt64Array(rows * columns).map((_, at) =>
    BigInt(valueAt(Math.floor(at / columns), at % columns)),
  );
  return { type: 'int64', dims: [rows, columns], data };
}
