import { TensorProto_DataType as DataType } from 'onnx-buf';
import { numberAttribute, textAttribute } from '../../net/attributes';
import type { Operand } from '../../net/builder';
import type { Dims, Op } from '../../net/net';
import { floatTensor } from '../../net/tensors';
import { axisOf, range, type Backward, type Rule } from '../backward';

export const INDEXING_RULES: Record<string, Rule> = {
  Gather({ b, op, x, g }) {
    const axis = axisOf(numberAttribute(op, 'axis', 0), b.rank(x));
    const [before, after] = [b.op('Shape', [x], { end: axis }), b.op('Shape', [x], { start: axis + 1 })];
    const rows = b.op('Reshape', [g, b.op('Concat', [before, [-1], after], { axis: 0 })]);
    return [addAlong(b, rows, b.dims(x), axis, op.inputs[1], b.filledLike(x, 0))];
  },

  ArrayFeatureExtractor: ({ b, op, x, g }) => [
    addAlong(b, g, b.dims(x), b.rank(x) - 1, op.inputs[1], b.filledLike(x, 0)),
  ],

  GatherElements: ({ b, op, x, g }) => [
    b.op('ScatterElements', [b.filledLike(x, 0), op.inputs[1], g], {
      axis: numberAttribute(op, 'axis', 0),
      reduction: 'add',
    }),
  ],

  ScatterElements({ b, op, g }) {
    const [, places, updates] = op.inputs;
    const axis = numberAttribute(op, 'axis', 0);
    const kept = adds(b, op) ? g : b.op('ScatterElements', [g, places, b.filledLike(updates, 0)], { axis });
    return [kept, undefined, b.op('GatherElements', [g, places], { axis })];
  },

  /** Gathering the elements' own places tells where each came from. ScatterND would race on repeated places. */
  GatherND({ b, op, x, g }) {
    const integer = (value: number): string => b.op('Cast', [value], { to: DataType.INT64 });
    const own = b.op('Reshape', [b.op('Range', [integer(0), b.op('Size', [x]), integer(1)]), b.shapeOf(x)]);
    const places = b.op('GatherND', [own, op.inputs[1]], { batch_dims: numberAttribute(op, 'batch_dims', 0) });
    const [zeros, flatPlaces, flatGradient] = [b.filledLike(x, 0), places, g].map((a) => b.reshape(a, [null]));
    return [b.reshapeLike(b.op('ScatterElements', [zeros, flatPlaces, flatGradient], { reduction: 'add' }), x)];
  },

  ScatterND({ b, op, g }) {
    const [, places, updates] = op.inputs;
    return [
      adds(b, op) ? g : b.op('ScatterND', [g, places, b.filledLike(updates, 0)]),
      undefined,
      b.op('GatherND', [g, places]),
    ];
  },

  Slice({ b, op, x, y, g }) {
    const rank = b.rank(x);
    const axes = b.values(op, 3) ?? range(0, Number(b.dims(op.inputs[1])[0]));
    const undo = (gradient: string, given: number, at: number): string => {
      const axis = axisOf(given, rank);
      const step = b.values(op, 4)?.[at] ?? 1;
      if (
        b.dims(x)[axis] === b.dims(y)[axis] &&
        step === 1 &&
        (b.dims(x)[axis] !== null || b.values(op, 1)?.[at] === 0)
      )
        return gradient;
      const [length, taken] = b.fixed(op, [b.dims(x)[axis], b.dims(y)[axis]]);
      const first = Math.max(0, Math.min(axisOf(b.values(op, 1)?.[at] ?? 0, length), step > 0 ? length : length - 1));
      // Every axis is listed, as the runtime's optimiser breaks a Pad with named axes when it moves a Transpose past it.
      const along = (pad: number): number[] => range(0, rank).map((other) => (other === axis ? pad : 0));
      if (step === 1) return b.op('Pad', [gradient, [...along(first), ...along(length - first - taken)]]);
      return spreadAlong(
        b,
        gradient,
        b.dims(x),
        axis,
        range(0, taken).map((place) => first + place * step),
      );
    };
    return [axes.reduce(undo, g)];
  },

  Pad({ b, op, x, g }) {
    const pads = b.values(op, 1) ?? [];
    const mode = textAttribute(op, 'mode', 'constant');
    if (mode === 'constant') return [b.op('Pad', [g, pads.map((pad) => -pad), '', ...op.inputs.slice(3)])];
    const axes = b.values(op, 3)?.map((axis) => axisOf(axis, b.rank(x))) ?? range(0, b.rank(x));
    const undo = (gradient: string, axis: number, at: number): string => {
      const [before, after] = [pads[at], pads[at + axes.length]];
      if (before === 0 && after === 0) return gradient;
      const [length] = b.fixed(op, [b.dims(x)[axis]]);
      return spreadAlong(
        b,
        gradient,
        b.dims(x),
        axis,
        range(-before, length + after).map((place) => SOURCES[mode](place, length)),
      );
    };
    return [axes.reduce(undo, g)];
  },
};

/** Where padding takes the value for a place outside 0 … length − 1. */
const SOURCES: Record<string, (place: number, length: number) => number> = {
  edge: (place, length) => Math.max(0, Math.min(place, length - 1)),
  wrap: (place, length) => ((place % length) + length) % length,
  reflect(place, length) {
    const turn = Math.abs(place) % Math.max(1, 2 * length - 2);
    return turn < length ? turn : 2 * length - 2 - turn;
  },
};

function adds(b: Backward, op: Op): boolean {
  const reduction = textAttribute(op, 'reduction', 'none');
  return reduction === 'add' || (reduction !== 'none' && b.refuse(op, `with the reduction "${reduction}"`));
}

/** Gives `g` the length of `dims` along one axis, adding its i-th slice at `places[i]`. */
function spreadAlong(b: Backward, g: string, dims: Dims, axis: number, places: number[]): string {
  const shape = b.op(
    'Concat',
    [b.op('Shape', [g], { end: axis }), [Number(dims[axis])], b.op('Shape', [g], { start: axis + 1 })],
    { axis: 0 },
  );
  return addAlong(b, g, dims, axis, places, b.op('ConstantOfShape', [shape], { value: { tensor: floatTensor([0]) } }));
}

function addAlong(b: Backward, g: string, dims: Dims, axis: number, places: Operand, zeros: string): string {
  const column = b.reshape(
    b.nameOf(places),
    dims.map((_, other) => (other === axis ? null : 1)),
  );
  return b.op('ScatterElements', [zeros, b.op('Expand', [column, b.op('Shape', [g])]), g], { axis, reduction: 'add' });
}
