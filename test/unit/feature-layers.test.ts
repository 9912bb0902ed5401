import assert from 'node:assert/strict';
import { test } from 'node:test';
import { effortFor } from '../../server/checks/reconstruction/features/effort';
import { layersOf, usualLayer } from '../../server/checks/reconstruction/features/layers';
import { netOf } from '../../server/graph/net/read';
import { onnxModel } from '../support/onnx';

/** The default layer of a chain of operators. */
function usual(chain: string, dims: Record<string, number[]> = {}): string {
  const nodes = chain
    .split(' ')
    .map((type, at) => [type, [`t${at}`, ...(/Conv|Gemm|MatMul|Add/.test(type) ? ['w'] : [])], `t${at + 1}`]);
  const bytes = onnxModel({ inputs: { t0: [1, 1, 8, 8] }, nodes, weights: { w: { dims: [1], values: [1] } } });
  const trace = new Map(Object.entries(dims).map(([name, lengths]) => [name, { dims: lengths, isFloat: true }]));
  const { name, title } = usualLayer(layersOf(netOf('model.onnx', { bytes, folder: '' })), trace);
  return `${name}: ${title}`;
}

test('the default layer is the likeliest embedding', () => {
  assert.equal(usual('Conv Relu MaxPool Flatten MatMul Add Relu Gemm'), 't6: Dense layer 1');
  assert.equal(usual('Conv Relu GlobalAveragePool Flatten Gemm Softmax'), 't3: Pooling 1');
  assert.equal(usual('Conv Gemm Conv GlobalAveragePool Gemm'), 't4: Pooling 1');
  assert.equal(usual('Conv MatMul ReduceMean Gemm', { t2: [1, 16, 32] }), 't3: Pooling 1');
  assert.equal(usual('Flatten Gemm Softmax'), 't2: Dense layer 1');
  assert.equal(usual('Conv Relu Conv Flatten'), 't2: Convolution 1 after Relu');
  assert.equal(usual('Conv Flatten'), "t2: The model's output");
});

test('a large model gets less effort, unless the settings ask for more', () => {
  const resnet = 2e9;
  assert.deepEqual(effortFor(resnet, false, {}), { images: 1, iterations: 20, seconds: 15 });
  const asked = { featureImages: 10, featureIterations: 900 };
  assert.deepEqual(effortFor(resnet, false, asked), { images: 10, iterations: 900, seconds: Infinity });
});
