import { create, fromBinary, toBinary } from '@bufbuild/protobuf';
import { AttributeProto_AttributeType as Kind, AttributeProtoSchema, ModelProtoSchema } from 'onnx-buf';
import { WIDTH } from './blobs';
import { DataType, onnxModel } from './onnx';

/** One split on the first column, with the class shares of the leaf below it and of the leaf above. */
export function stump(threshold: number, leaves: number[][]): Uint8Array {
  const attributes = {
    classlabels_int64s: [0, 1, 2],
    nodes_treeids: [0, 0, 0],
    nodes_nodeids: [0, 1, 2],
    nodes_featureids: [0, 0, 0],
    nodes_modes: ['BRANCH_LEQ', 'LEAF', 'LEAF'],
    nodes_values: Float32Array.of(threshold, 0, 0),
    nodes_truenodeids: [1, 0, 0],
    nodes_falsenodeids: [2, 0, 0],
    class_treeids: [0, 0, 0, 0, 0, 0],
    class_nodeids: [1, 1, 1, 2, 2, 2],
    class_ids: [0, 1, 2, 0, 1, 2],
    class_weights: Float32Array.from(leaves.flat()),
  };
  return onnxModel({
    inputs: { input: ['N', WIDTH] },
    nodes: [['TreeEnsembleClassifier', ['input'], 'label probabilities', attributes]],
    outputs: ['probabilities'],
  });
}

/** The same in the TreeEnsemble operator of opset 5, which needs a copy of the tree for each class. */
export function opset5Stump(threshold: number, leaves: number[][]): Uint8Array {
  const attributes = {
    n_targets: 3,
    tree_roots: [0, 1, 2],
    nodes_featureids: [0, 0, 0],
    nodes_truenodeids: [0, 1, 2],
    nodes_falsenodeids: [3, 4, 5],
    nodes_trueleafs: [1, 1, 1],
    nodes_falseleafs: [1, 1, 1],
    leaf_targetids: [0, 1, 2, 0, 1, 2],
  };
  const bytes = onnxModel({
    inputs: { input: ['N', WIDTH] },
    nodes: [['TreeEnsemble', ['input'], 'probabilities', attributes]],
  });
  const model = fromBinary(ModelProtoSchema, bytes);
  const tensors = {
    nodes_modes: { dims: [3n], dataType: DataType.UINT8, int32Data: [0, 0, 0] },
    nodes_splits: { dims: [3n], dataType: DataType.FLOAT, floatData: [threshold, threshold, threshold] },
    leaf_weights: { dims: [6n], dataType: DataType.FLOAT, floatData: leaves.flat() },
  };
  for (const [name, t] of Object.entries(tensors))
    model.graph.node[0].attribute.push(create(AttributeProtoSchema, { name, type: Kind.TENSOR, t }));
  model.opsetImport[1].version = 5n;
  return toBinary(ModelProtoSchema, model);
}
