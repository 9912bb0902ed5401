import { TensorProto_DataType as DataType, type GraphProto, type NodeProto } from 'onnx-buf';
import { product } from '../stats/summaries';
import { dimsOf } from './net/tensors';
import { constantsOf, numbersOf, subgraphsOf } from './node-values';
import { FLOAT_TYPES } from './signature';

/** Their constants standardise, bound or resize, and are not fitted to the labels. */
const UNTRAINED_USERS = /^(?:Sub|Div|Pow|Clip|Resize|Upsample|Where|Equal|Less|Greater|Pad)$/;
const LAYERS = /MatMul|Gemm|Conv|^Linear|^SVM/;
const WEIGHT_TYPES = [...FLOAT_TYPES, DataType.INT8, DataType.UINT8];

export function hasLayers({ node }: GraphProto): boolean {
  return node.some(({ opType }) => LAYERS.test(opType));
}

/** The fitted numbers outside any trees: weight tensors, and the coefficients of linear models and SVMs. */
export function countWeights(graph: GraphProto): number {
  const graphs = [graph, ...subgraphsOf(graph)];
  const nodes = graphs.flatMap(({ node }) => node);
  const trained = new Set(nodes.flatMap(trainedInputs));
  const tensors = graphs
    .flatMap((one) => [...constantsOf(one)])
    .filter(([name, { dims, dataType }]) => trained.has(name) && dims.length > 0 && WEIGHT_TYPES.includes(dataType));
  const sizes = [...tensors.map(([, tensor]) => product(dimsOf(tensor))), ...nodes.map(coefficientsIn)];
  return sizes.reduce((total, size) => total + size, 0);
}

function trainedInputs({ opType, input }: NodeProto): string[] {
  if (UNTRAINED_USERS.test(opType)) return [];
  // The running mean and variance come last.
  return opType === 'BatchNormalization' ? input.slice(0, 3) : input;
}

function coefficientsIn(node: NodeProto): number {
  if (!/^(?:Linear|SVM)/.test(node.opType)) return 0;
  const [coefficients, intercepts, rho, vectors] = ['coefficients', 'intercepts', 'rho', 'support_vectors'].map(
    (name) => numbersOf(node, name),
  );
  const half = coefficients.length / 2;
  // A two-class linear model is exported with its one row twice, once negated.
  const isMirrored =
    intercepts.length === 2 && coefficients.every((value, at) => at >= half || value === -coefficients[half + at]);
  return (coefficients.length + intercepts.length) / (isMirrored ? 2 : 1) + rho.length + vectors.length;
}
