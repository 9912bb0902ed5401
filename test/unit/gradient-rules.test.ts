import assert from 'node:assert/strict';
import { test } from 'node:test';
import { differentiate } from '../../server/graph/gradient/differentiate';
import { RULES } from '../../server/graph/gradient/rules';
import { netOf } from '../../server/graph/net/read';
import { traceNet } from '../../server/graph/net/trace';
import { openRunner } from '../../server/runtime/runner';
import { Random } from '../../server/stats/random';
import { TRAINING_RULES } from '../../server/training/speed-ups';
import { checkGradient, randomFeeds, runNet } from '../support/gradients';
import { DataType, onnxModel, type Node } from '../support/onnx';

type Shape = (number | 'N')[];
/** A shape is an input to differentiate by; the others are constants, or a gap. */
type Operand = Shape | { ints: number[]; dims?: number[] } | { floats: number[]; dims?: number[] } | '';
type Case = [
  operator: string,
  operands: Operand[],
  attributes?: Node[3],
  options?: { opset?: number; positive?: boolean; outputs?: string },
];

const ints = (...values: number[]) => ({ ints: values });
const scalar = (value: number) => ({ floats: [value], dims: [] });
const N = 'N';
const [ROWS, IMAGE]: Shape[] = [
  [N, 5],
  [N, 2, 5, 6],
];
const positive = { positive: true };
const unary = (names: string) => names.split(' ').map((name): Case => [name, [ROWS]]);
const each = (names: string, make: (name: string) => Case[]) => names.split(' ').flatMap(make);

const CASES: Case[] = [
  ...unary(
    'Identity Dropout Neg Abs Exp Reciprocal Sin Cos Erf Relu LeakyRelu Sigmoid Tanh Softplus Softsign Elu Celu Selu HardSwish Mish Softmax LogSoftmax Trilu',
  ),
  ['Log', [ROWS], {}, positive],
  ['Sqrt', [ROWS], {}, positive],
  ['Cast', [ROWS], { to: DataType.FLOAT }],
  ['CastLike', [ROWS, scalar(1)]],
  ['HardSigmoid', [ROWS], { alpha: 0.25, beta: 0.99 }],
  ['Gelu', [ROWS], {}, { opset: 20 }],
  ['Gelu', [ROWS], { approximate: 'tanh' }, { opset: 20 }],
  ['Clip', [ROWS, scalar(0)]],
  ['Clip', [ROWS, '', scalar(0.05)]],
  ['Clip', [ROWS], { min: -0.05, max: 6.5 }, { opset: 9 }],
  ...each('Add Sub Mul Div Sum Mean PRelu', (name) => [
    [name, [ROWS, [5]]],
    [
      name,
      [
        [N, 3, 4],
        [3, 1],
      ],
    ],
    [name, [ROWS, []]],
  ]),
  [
    'Mul',
    [
      [N, 1, 4],
      [1, 3, 1],
    ],
  ],
  ['Add', [[1, 5], ROWS]],
  ['Pow', [ROWS, [5]], {}, positive],
  ['Pow', [ROWS, { ints: [2], dims: [] }]],
  ['Max', [ROWS, scalar(0), scalar(0.05)]],
  ['Min', [scalar(0), ROWS]],

  ['Gemm', [ROWS, [5, 3], [3]]],
  ['Gemm', [ROWS, [3, 5], [1, 3]], { transB: 1, alpha: 0.5, beta: 1.5 }],
  ['Gemm', [ROWS, [N, 3]], { transA: 1 }],
  ['Gemm', [[5, 3], ROWS], { transA: 1, transB: 1 }],
  ...(
    [
      [ROWS, [5, 3]],
      [
        [N, 2, 5],
        [5, 3],
      ],
      [[5], [5, 3]],
      [ROWS, [5]],
      [[5], [N, 5, 3]],
      [
        [N, 2, 3, 4],
        [N, 1, 4, 3],
      ],
      [
        [3, 5],
        [N, 5, 2],
      ],
    ] as Shape[][]
  ).map((shapes): Case => ['MatMul', shapes]),
  [
    'Einsum',
    [
      [N, 3, 4],
      [4, 2, 5],
    ],
    { equation: 'abc,cde->abde' },
  ],
  [
    'Einsum',
    [
      [N, 3, 4],
      [4, 2],
    ],
    { equation: '...c,cd->...d' },
  ],

  ...each('ReduceSum ReduceMean ReduceMax ReduceMin ReduceL1 ReduceL2 ReduceSumSquare ReduceLogSumExp', (name) => [
    [name, [ROWS, ints(-1)]],
    [name, [[N, 2, 3], ints(0, 2)], { keepdims: 0 }],
    [name, [ROWS], { keepdims: 0 }],
    [name, [ROWS], { axes: [1] }, { opset: 11 }],
  ]),
  ['GlobalAveragePool', [IMAGE]],
  ['GlobalMaxPool', [[N, 2, 2, 2]]],
  ['Softmax', [[N, 3, 2]], { axis: 1 }],
  ['Softmax', [[N, 3, 2]], {}, { opset: 9 }],
  ['CumSum', [ROWS, { ints: [1], dims: [] }], { exclusive: 1 }],

  ['Reshape', [IMAGE, ints(0, 10, -1)]],
  ['Flatten', [IMAGE]],
  ['Squeeze', [[N, 1, 3]], { axes: [1] }, { opset: 11 }],
  ['Unsqueeze', [ROWS, ints(1)]],
  ['Expand', [[N, 1], ints(2, 1, 3)]],
  ['Transpose', [IMAGE], { perm: [2, 0, 3, 1] }],
  ['Concat', [ROWS, [N, 2]], { axis: -1 }],
  ['Concat', [ROWS, ROWS], { axis: 0 }],
  ['Split', [ROWS, ints(2, 3)], { axis: 1 }, { outputs: 'other y' }],
  ['Split', [[N, 4]], { axis: 1 }, { opset: 11, outputs: 'y other' }],
  ['Tile', [ROWS, ints(2, 3)]],
  ['SpaceToDepth', [[N, 2, 4, 2]], { blocksize: 2 }],
  ...each('DCR CRD', (mode) => [['DepthToSpace', [[N, 8, 2, 3]], { blocksize: 2, mode }]]),
  ...each('nearest linear cubic', (mode) => [
    ['Resize', [IMAGE, '', { floats: [1, 1, 2, 1.5] }], { mode }],
    ['Resize', [[1, 2, 5, 6], '', '', ints(1, 2, 3, 8)], { mode, coordinate_transformation_mode: 'align_corners' }],
  ]),
  ['Upsample', [IMAGE, { floats: [1, 1, 2, 2] }], { mode: 'linear' }, { opset: 9 }],

  ['Gather', [[6, 3], { ints: [1, 1, 5, -1], dims: [2, 2] }]],
  ['Gather', [[N, 3, 2], { ints: [1], dims: [] }], { axis: 1 }],
  ['ArrayFeatureExtractor', [ROWS, ints(3, 0)]],
  ['GatherElements', [[2, 3], { ints: [0, 0, 2, 1], dims: [2, 2] }], { axis: 1 }],
  ['GatherND', [[3, 2, 2], { ints: [0, 1, 0, 1, 2, 0], dims: [3, 2] }]],
  ...each('none add', (reduction) => [
    ['ScatterElements', [[2, 3], { ints: [0, 2, 2, 1], dims: [2, 2] }, [2, 2]], { axis: 1, reduction }],
    ['ScatterND', [[4, 3], { ints: [3, 1], dims: [2, 1] }, [2, 3]], { reduction }],
  ]),
  ['Slice', [IMAGE, ints(1, -4), ints(99, -1), ints(2, -1)]],
  ['Slice', [IMAGE, ints(0, 99), ints(99, -99), ints(2, 3), ints(2, -2)]],
  ['Slice', [ROWS], { starts: [0, 1], ends: [99, 3] }, { opset: 9 }],
  ...each('constant reflect edge wrap', (mode) => [
    ['Pad', [IMAGE, ints(0, 0, 2, 1, 0, 0, 0, 3)], { mode }, { opset: 19 }],
  ]),
  ['Pad', [ROWS], { pads: [0, 1, 0, -2], value: 0.5 }, { opset: 9 }],

  ...(
    [
      {},
      { pads: [1, 1, 1, 1] },
      { pads: [0, 3, 4, 1] },
      { strides: [2, 3], pads: [1, 0, 0, 1] },
      { strides: [3, 3] },
      { dilations: [2, 1], strides: [1, 2], pads: [2, 1, 1, 1] },
      { auto_pad: 'SAME_UPPER', strides: [2, 1] },
      { auto_pad: 'SAME_LOWER' },
      { auto_pad: 'VALID' },
    ] as Node[3][]
  ).flatMap((attributes): Case[] => [
    ['Conv', [IMAGE, [3, 2, 3, 2], [3]], attributes],
    [
      'Conv',
      [
        [N, 4, 5, 6],
        [6, 2, 3, 2],
      ],
      { ...attributes, group: 2 },
    ],
    ['ConvTranspose', [IMAGE, [2, 2, 3, 2], [4]], { ...attributes, group: 2 }],
  ]),
  ['Conv', [IMAGE, [2, 1, 3, 3]], { group: 2, pads: [1, 1, 1, 1] }],
  ['Conv', [IMAGE, [3, 2, 1, 1]], { strides: [2, 2] }],
  [
    'Conv',
    [
      [N, 2, 7],
      [3, 2, 3],
    ],
    { strides: [2] },
  ],
  [
    'Conv',
    [
      [N, 1, 3, 4, 3],
      [2, 1, 2, 2, 2],
    ],
    { pads: [1, 0, 1, 0, 1, 0] },
  ],
  ['ConvTranspose', [IMAGE, [2, 3, 3, 3]], { strides: [2, 2], pads: [1, 1, 1, 1], output_padding: [1, 1] }],
  ['ConvTranspose', [IMAGE, [2, 3, 3, 3]], { strides: [2, 2], output_shape: [10, 12] }],
  ...each('MaxPool AveragePool', (name) =>
    (
      [
        { kernel_shape: [2, 2], strides: [2, 2] },
        { kernel_shape: [3, 3], strides: [2, 2], pads: [1, 1, 1, 1] },
        { kernel_shape: [2, 3], strides: [2, 2], ceil_mode: 1 },
        { kernel_shape: [2, 2], auto_pad: 'SAME_UPPER' },
        { kernel_shape: [2, 2], dilations: [2, 1] },
      ] as Node[3][]
    ).map((attributes): Case => [name, [[N, 1, 5, 4]], attributes, { opset: 19 }]),
  ),
  ['AveragePool', [IMAGE], { kernel_shape: [3, 3], strides: [2, 2], pads: [1, 1, 1, 1], count_include_pad: 1 }],
  ['MaxPool', [[N, 2, 7]], { kernel_shape: [3], strides: [2] }],

  ['BatchNormalization', [IMAGE, [2], [2], [2], [2]], {}, positive],
  ['BatchNormalization', [ROWS, [5], [5], [5], [5]], { spatial: 1 }, { opset: 8, positive: true }],
  [
    'BatchNormalization',
    [IMAGE, [2], [2], { floats: [0, 0] }, { floats: [1, 1] }],
    { training_mode: 1 },
    { outputs: 'y mean variance' },
  ],
  ['LayerNormalization', [[N, 3, 4], [4], [4]]],
  [
    'LayerNormalization',
    [
      [N, 3, 4],
      [3, 4],
    ],
    { axis: 1 },
  ],
  ['RMSNormalization', [ROWS, [5]], {}, { opset: 23 }],
  ['InstanceNormalization', [IMAGE, [2], [2]]],
  ['GroupNormalization', [[N, 4, 3], [4], [4]], { num_groups: 2 }, { opset: 21 }],
  ['LpNormalization', [ROWS]],
  ['LpNormalization', [ROWS], { p: 1 }],
  ['LRN', [[N, 4, 2, 2]], { size: 3, alpha: 0.5 }],

  ['Scaler', [[N, 2]], { offset: Float32Array.of(1, 2), scale: Float32Array.of(3, 4) }],
  ...each('L1 L2 MAX', (norm) => [['Normalizer', [ROWS], { norm }, positive]]),
  ['Imputer', [[N, 2]], { imputed_value_floats: Float32Array.of(1, 2), replaced_value_float: NaN }],
  ['LinearRegressor', [[N, 2]], { coefficients: Float32Array.of(1, -2), intercepts: Float32Array.of(3) }],
  ...each('SOFTMAX LOGISTIC', (transform) => [
    [
      'LinearClassifier',
      [[N, 2]],
      {
        coefficients: Float32Array.of(1, -2, 0, 1),
        intercepts: Float32Array.of(1, 0),
        classlabels_ints: [0, 1],
        post_transform: transform,
      },
      { outputs: 'label y' },
    ],
  ]),
];

function modelOf([operator, operands, attributes, { opset = 18, outputs = 'y' } = {}]: Case) {
  const named = operands.map((operand, at) => [operand === '' ? '' : `x${at}`, operand] as const);
  const constants = named.flatMap(([name, operand]) => {
    if (operand === '' || Array.isArray(operand)) return [];
    const values = 'ints' in operand ? operand.ints : operand.floats;
    return [
      [
        name,
        { dims: operand.dims ?? [values.length], values, type: 'ints' in operand ? DataType.INT64 : DataType.FLOAT },
      ],
    ];
  });
  return onnxModel({
    opset,
    inputs: Object.fromEntries(named.filter(([, operand]) => Array.isArray(operand))) as Record<string, Shape>,
    weights: Object.fromEntries(constants),
    nodes: [[operator, named.map(([name]) => name), outputs, attributes]],
    outputs: ['y'],
  });
}

async function checkTwice(bytes: Uint8Array, seed: number, options: { positive?: boolean; portable?: boolean }) {
  const random = new Random(seed);
  const net = netOf('case.onnx', { bytes, folder: '.' });
  const feeds = randomFeeds(net, 2, random, options.positive);
  const original = await openRunner(bytes, { threads: 1 });
  const [before, after] = [(await original.run(feeds)).y, (await runNet(net, feeds)).y];
  assert.deepEqual(after.dims, before.dims);
  (before.data as Float32Array).forEach((value, at) =>
    assert.ok(Math.abs(value - Number(after.data[at])) < 1e-5, 'reading changed the output'),
  );

  const wrt = net.inputs.map(({ name }) => name);
  await checkGradient(await checkGradient(net, wrt, random, options), wrt, random, options);
}

CASES.forEach((one, seed) => {
  const [operator, operands, attributes, options] = one;
  for (const portable of /Conv|MaxPool/.test(operator) ? [false, true] : [false]) {
    test(`${operator} ${JSON.stringify([operands, attributes, options?.opset])}${portable ? ', portable' : ''}: first and second order`, () =>
      checkTwice(modelOf(one), seed, { positive: options?.positive, portable }));
  }
});

CASES.forEach((one, seed) => {
  const [operator, operands, attributes, options] = one;
  // This form of normalisation needs a momentum of 0, so the comparison with PyTorch covers it instead.
  if (!(operator in TRAINING_RULES) || attributes?.training_mode) return;
  test(`${operator} ${JSON.stringify([operands, attributes, options?.opset])}: the form used in training`, async () => {
    const net = netOf('case.onnx', { bytes: modelOf(one), folder: '.' });
    const wrt = net.inputs.map(({ name }) => name);
    await checkGradient(net, wrt, new Random(seed), { positive: options?.positive, rules: TRAINING_RULES });
  });
});

test('Where: first and second order', () => {
  const nodes: Node[] = [
    ['Greater', ['a', 'zero'], 'test'],
    ['Where', ['test', 'a', 'b'], 'y'],
  ];
  return checkTwice(
    onnxModel({ inputs: { a: ROWS, b: [5] }, nodes, weights: { zero: { dims: [], values: [0] } } }),
    1,
    {},
  );
});

test('every rule has a case', () => {
  const tested = new Set(['Where', ...CASES.map(([operator]) => operator)]);
  assert.deepEqual(
    Object.keys(RULES).filter((operator) => !tested.has(operator)),
    [],
  );
});

test('equal maxima give their whole gradient to the first, in both forms of the rule', async () => {
  const nodes: Node[] = [['MaxPool', ['x'], 'y', { kernel_shape: [2, 2], strides: [1, 1] }]];
  const net = netOf('pool.onnx', { bytes: onnxModel({ inputs: { x: [1, 1, 2, 3] }, nodes }), folder: '.' });
  const feeds = { x: { type: 'float32', dims: [1, 1, 2, 3], data: Float32Array.of(0, 5, 5, 5, 5, 0) } } as const;
  for (const portable of [false, true]) {
    const backward = differentiate(net, await traceNet(net, [feeds]), { of: 'y', wrt: ['x'], portable });
    assert.deepEqual([...(await runNet(backward.net, feeds))[backward.gradients[0]].data], [0, 2, 0, 0, 0, 0]);
  }
});

test('an operator with no rule is named, but only when a gradient must pass through it', async () => {
  const nodes: Node[] = [
    ['Atan', ['x'], 'inner'],
    ['Mul', ['inner', 'inner'], 'y'],
  ];
  const net = netOf('odd.onnx', { bytes: onnxModel({ inputs: { x: ['N', 2] }, nodes }), folder: '.' });
  const feeds = randomFeeds(net, 1, new Random(1));
  const trace = await traceNet(net, [feeds]);
  assert.throws(
    () => differentiate(net, trace, { of: 'y', wrt: ['x'] }),
    /odd\.onnx: .* no gradient for the operator Atan\. Use .*occlusion/,
  );
  const backward = differentiate(net, trace, { of: 'y', wrt: ['inner'] });
  const { data } = (await runNet(backward.net, feeds))[backward.gradients[0]];
  assert.ok(Math.abs(Number(data[0]) - 2 * Math.atan(Number(feeds.x.data[0]))) < 1e-6);
});
