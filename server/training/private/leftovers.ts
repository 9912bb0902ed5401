import { TensorProto_DataType as DataType, type TensorProto } from 'onnx-buf';
import type { Net } from '../../graph/net/net';
import { dimsOf, floatsOf } from '../../graph/net/tensors';
import { plural } from '../../protocol/wording';
import { product } from '../../stats/summaries';

/** Shorter lists of whole numbers are shapes and axes. */
const LONGEST_SHAPE = 8;
const HOLDS_VALUES = /^(?:ai\.onnx\.ml |.* (?:If|Loop|Scan|TfIdfVectorizer|StringNormalizer)$)/;

/**
 * What a net, whose weights are its inputs, still holds from the original checkpoint and the data could have set: a
 * scaler's means, an encoder's categories, a learned tensor that is no layer's. The graph does not tell these from settings.
 */
export function leftoversOf({ constants, ops }: Net): string[] {
  const tensors = [...constants]
    .filter(([, tensor]) => couldBeFitted(tensor))
    .map(([name, tensor]) => ({ name, size: product(dimsOf(tensor)) }))
    .sort((one, other) => other.size - one.size)
    .map(({ name, size }) => {
      const reader = ops.find(({ inputs }) => inputs.includes(name))?.type ?? 'a branch';
      return `${plural(size, 'number')} read by ${reader} ("${name}")`;
    });
  const operators = ops.filter(({ domain, type }) => HOLDS_VALUES.test(`${domain} ${type}`));
  return [...new Set(operators.map(({ type }) => `the values inside ${type}`)), ...tensors];
}

function couldBeFitted(tensor: TensorProto): boolean {
  if (tensor.dataType === DataType.STRING) return true;
  if (tensor.dataType !== DataType.FLOAT) return product(dimsOf(tensor)) > LONGEST_SHAPE;
  const values = floatsOf(tensor);
  return ![0, 1].some((plain) => values.every((value) => value === plain));
}
