import { clone, create, fromBinary, toBinary } from '@bufbuild/protobuf';
import {
  ModelProtoSchema,
  NodeProtoSchema,
  StringStringEntryProtoSchema,
  TensorProto_DataType as DataType,
  type GraphProto,
  type ModelProto,
  type ValueInfoProto,
} from 'onnx-buf';
import { fitVersions } from '../../graph/adapt';
import { Builder } from '../../graph/net/builder';
import { withOutputs, type Net } from '../../graph/net/net';
import { netOf } from '../../graph/net/read';
import { bytesOfNet } from '../../graph/net/write';
import { FLOAT_TYPES, realInputs, tensorInfo } from '../../graph/signature';
import { DEFENCE_KEY, type DefencePlan } from '../../protocol/protection';
import { Untrainable } from '../references/blueprint';
import { renamed } from './renamed';

export interface Original {
  model: ModelProto;
  /** Where its external weights lie. */
  folder: string;
}

/** The oldest that has the opsets of a `Net`. */
const OLDEST_IR_VERSION = 8n;
const TRANSFORMS: Partial<Record<string, string>> = { SOFTMAX: 'Softmax', LOGISTIC: 'Sigmoid' };
const LAYER = /^(?:Gemm|MatMul|Einsum|Conv|QLinear|LSTM|GRU|RNN|TreeEnsemble|SVM|LinearRegressor)/;

/**
 * The original checkpoint with the trained net in place of its layers. Its inputs, its outputs and whatever turns scores
 * into those stay, and none of its learned weights does.
 */
export function grafted({ model: given, folder }: Original, trained: Net, plan: DefencePlan): Uint8Array {
  const model = clone(ModelProtoSchema, given);
  fitVersions(model);
  const { graph } = model;
  if (!graph) throw new Error('The model has no graph.');
  const body = withNamesApart(trained, graph);
  feedLinearClassifier(graph, body.outputs[0]);
  const whole = netOf(trained.file, { bytes: toBinary(ModelProtoSchema, model), folder });

  const replaced = new Set(body.ops.flatMap(({ outputs }) => outputs).filter(Boolean));
  const others = whole.ops.filter(({ outputs }) => !outputs.some((name) => replaced.has(name)));
  const head = withOutputs({ ...whole, ops: others }, whole.outputs);
  const layer = head.ops.find(({ type }) => LAYER.test(type));
  if (layer) {
    throw new Untrainable(
      `Another of its outputs has layers of its own (${layer.type}), which would keep what they learned. Export it with the scores alone.`,
    );
  }
  const joined: Net = {
    ...whole,
    ops: [...body.ops, ...head.ops],
    constants: new Map([...head.constants, ...body.constants]),
  };

  const written = fromBinary(ModelProtoSchema, bytesOfNet(withDeclaredTypes(joined, graph))).graph;
  // Other notes describe the old weights, and could hold anything from the data.
  const kept = model.metadataProps.filter(({ key }) => key === 'classes');
  return toBinary(ModelProtoSchema, {
    ...model,
    irVersion: model.irVersion < OLDEST_IR_VERSION ? OLDEST_IR_VERSION : model.irVersion,
    opsetImport: whole.opsets,
    graph: written && { ...written, name: graph.name || written.name, input: realInputs(graph), output: graph.output },
    metadataProps: [...kept, create(StringStringEntryProtoSchema, { key: DEFENCE_KEY, value: JSON.stringify(plan) })],
    docString: '',
    trainingInfo: [],
  });
}

/** Tensors that the original also computes keep their names, which is how the two join. The rest must not collide. */
function withNamesApart(net: Net, graph: GraphProto): Net {
  const shared = new Set(graph.node.flatMap(({ opType, output }) => (opType === 'LinearClassifier' ? [] : output)));
  const taken = new Set([...shared, ...[...graph.initializer, ...graph.input].map(({ name }) => name)]);
  const computed = net.ops.flatMap(({ outputs }) => outputs).filter((name) => name && !shared.has(name));
  const names = new Map<string, string>();
  for (const name of [...net.constants.keys(), ...computed]) {
    let fresh = `protected/${name}`;
    while (taken.has(fresh)) fresh += "'";
    taken.add(fresh);
    names.set(name, fresh);
  }
  return {
    ...net,
    ops: net.ops.map((op) => renamed(op, names)),
    constants: new Map([...net.constants].map(([name, tensor]) => [names.get(name) ?? name, tensor])),
    outputs: net.outputs.map((name) => names.get(name) ?? name),
  };
}

/** scikit-learn's linear classifier holds its weights and its labels in one operator, which is left only the labels. */
function feedLinearClassifier({ node }: GraphProto, scores: string): void {
  const [classifier, another] = node.filter(({ opType }) => opType === 'LinearClassifier');
  if (another) throw new Untrainable('It joins several linear classifiers. Export one model at a time.');
  const [weights, intercepts] = ['coefficients', 'intercepts'].map((wanted) =>
    classifier?.attribute.find(({ name }) => name === wanted),
  );
  if (!weights || !intercepts) return;
  const classes = intercepts.floats.length;
  const transform = classifier.attribute.find(({ name }) => name === 'post_transform')?.s;
  const opType = TRANSFORMS[new TextDecoder().decode(transform)] ?? 'Identity';
  node.push(create(NodeProtoSchema, { opType, input: [scores], output: [classifier.output[1]] }));
  classifier.output[1] = `${scores}/unused`;
  classifier.input = [scores];
  weights.floats = Array.from({ length: classes ** 2 }, (_, at) => Number(at % (classes + 1) === 0));
  intercepts.floats.fill(0);
}

/** A net computes in single precision, so other floating-point inputs and outputs are converted. */
function withDeclaredTypes(net: Net, graph: GraphProto): Net {
  const b = new Builder(net, []);
  const converted = (values: ValueInfoProto[]) =>
    values.flatMap((value) => {
      const type = tensorInfo(value)?.type ?? DataType.FLOAT;
      const isOther = type !== DataType.FLOAT && FLOAT_TYPES.includes(type);
      return isOther ? [{ name: value.name, type, single: b.freshName(`${value.name}/single`) }] : [];
    });
  const [inputs, outputs] = [converted(realInputs(graph)), converted(graph.output)];
  const names = new Map([...inputs, ...outputs].map(({ name, single }) => [name, single]));
  for (const { name, single } of inputs) b.op('Cast', [name], { to: DataType.FLOAT }, single);
  b.ops.push(...net.ops.map((op) => renamed(op, names)));
  for (const { name, type, single } of outputs) b.op('Cast', [single], { to: type }, name);
  return b.build(net.outputs);
}
