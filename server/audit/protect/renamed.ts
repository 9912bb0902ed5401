import type { GraphProto } from 'onnx-buf';
import type { Op } from '../../graph/net/net';

/** The operator with other names for some tensors, in its branches too. */
export function renamed(op: Op, names: Map<string, string>): Op {
  const nameOf = (name: string): string => names.get(name) ?? name;
  const within = (attributes: Op['attributes']): Op['attributes'] =>
    attributes.map((attribute) => (attribute.g ? { ...attribute, g: inGraph(attribute.g) } : attribute));
  const inGraph = (graph: GraphProto): GraphProto => ({
    ...graph,
    node: graph.node.map((node) => ({ ...node, input: node.input.map(nameOf), attribute: within(node.attribute) })),
  });
  return { ...op, inputs: op.inputs.map(nameOf), outputs: op.outputs.map(nameOf), attributes: within(op.attributes) };
}
