import { TensorProto_DataType as DataType, type GraphProto, type NodeProto, type TensorProto } from 'onnx-buf';
import { floatsOf } from './net/tensors';

/** An attribute's numbers, whether it is one number, a list, or a tensor under its own name or `<name>_as_tensor`. */
export function numbersOf({ attribute }: NodeProto, name: string): number[] {
  const found = attribute.find((candidate) => [name, `${name}_as_tensor`].includes(candidate.name));
  if (!found) return [];
  if (found.t) return tensorNumbers(found.t);
  return found.floats.length > 0 ? found.floats : found.ints.map(Number);
}

export function integerOf({ attribute }: NodeProto, name: string, fallback: number): number {
  return Number(attribute.find((candidate) => candidate.name === name)?.i ?? fallback);
}

export function textOf({ attribute }: NodeProto, name: string, fallback: string): string {
  const found = attribute.find((candidate) => candidate.name === name);
  return found ? Buffer.from(found.s).toString() : fallback;
}

/** For tensors of bytes or of floating-point numbers. Doubles keep their precision. */
export function tensorNumbers(tensor: TensorProto): number[] {
  const { dataType, rawData, doubleData, int32Data } = tensor;
  if (dataType === DataType.UINT8) return [...rawData, ...int32Data];
  if (dataType !== DataType.DOUBLE) return [...floatsOf(tensor)];
  return rawData.length > 0 ? [...new Float64Array(new Uint8Array(rawData).buffer)] : doubleData;
}

/** The initialisers, and the tensors of Constant nodes. */
export function constantsOf({ initializer, node }: GraphProto): Map<string, TensorProto> {
  const constants = new Map(initializer.map((tensor) => [tensor.name, tensor]));
  for (const { opType, attribute, output } of node) {
    if (opType === 'Constant' && attribute[0]?.t) constants.set(output[0], attribute[0].t);
  }
  return constants;
}

/** The bodies of its branches and loops, at any depth. */
export function subgraphsOf({ node }: GraphProto): GraphProto[] {
  return node.flatMap(({ attribute }) => attribute.flatMap(({ g }) => (g ? [g, ...subgraphsOf(g)] : [])));
}

/** Drops the nodes that a tensor does not depend on, which the runtime would run all the same. */
export function cutAfter(graph: GraphProto, tensor: string): void {
  const producers = new Map(graph.node.flatMap((node) => node.output.map((name) => [name, node] as const)));
  const needed = new Set([producers.get(tensor)]);
  for (const node of needed) {
    const inner = node ? subgraphsOf({ ...graph, node: [node] }).flatMap((body) => body.node) : [];
    for (const name of [node, ...inner].flatMap((user) => user?.input ?? [])) if (name) needed.add(producers.get(name));
  }
  graph.node = graph.node.filter((node) => needed.has(node));
}
