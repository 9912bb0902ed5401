import { basename } from 'node:path';
import { InputError } from '../../../protocol/errors';
import { plural, quoted } from '../../../protocol/wording';
import { product } from '../../../stats/summaries';
import type { Weight } from './client';

export interface NamedArray {
  name: string;
  dims: number[];
  values: Float32Array;
}

type Pair = [Weight, NamedArray];

/** What DataParallel, Opacus and torch.compile put before a name. */
const WRAPPERS = /^(?:(?:_?module|_orig_mod)\.)+/;
const NUMBERED = /(?:^|\/)(?:arr_)?\d+$/;
const REMEDY =
  'Save one array for each weight, under its name or in the order of the layers. If the exporter folded batch normalisation into the convolutions, export again without constant folding.';

/** Pairs arrays with weights: by name, then what is left by order and shape. Values come back in the graph's layout. */
export function matchArrays(
  file: string,
  arrays: NamedArray[],
  weights: Weight[],
): { values: Map<Weight, Float32Array>; note: string } {
  const named = pairedByName(arrays, weights);
  const spare = arrays.filter((array) => !named.some(([, taken]) => taken === array));
  // An archive that was packed again may list "arr_10" before "arr_2".
  if (spare.every(({ name }) => NUMBERED.test(name)))
    spare.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  const open = weights.filter((weight) => !named.some(([taken]) => taken === weight));
  // A state dict holds the statistics of batch normalisation too; a list of gradients does not.
  const wanted = spare.length === open.length ? open : open.filter(({ role }) => role === 'weight');
  if (spare.length > 0 && spare.length !== wanted.length) {
    const names = quoted(
      spare.map(({ name }) => name),
      4,
    );
    const left =
      wanted.length > 0
        ? ` (${quoted(
            wanted.map(({ savedName }) => savedName),
            4,
          )})`
        : '';
    throw new InputError(
      file,
      `It has ${plural(spare.length, 'array')} named after no weight (${names}), and the model has ${plural(wanted.length, 'weight')} left to match by order${left}.`,
      REMEDY,
    );
  }
  const pairs = [...named, ...spare.map((array, at): Pair => [wanted[at], array])];

  const values = new Map<Weight, Float32Array>();
  let turned = 0;
  for (const pair of pairs) {
    const [weight, array] = pair;
    const order = ordersFor(weight, named.includes(pair) ? undefined : unitAxisIn(pairs)).find((axes) =>
      axes
        ? axes.length === array.dims.length && String(axes.map((axis) => array.dims[axis])) === String(weight.dims)
        : fitsAsItIs(weight, array),
    );
    if (order === undefined)
      throw new InputError(
        file,
        `The array "${array.name}" is ${array.dims.join(' × ')}, and the weight "${weight.savedName}" that it stands for is ${weight.dims.join(' × ')}.`,
        REMEDY,
      );
    values.set(weight, order ? transposed(array, order) : array.values);
    if (order) turned++;
  }
  const ways = [`${named.length} by name`, `${spare.length} by order and shape`, `${turned} transposed`];
  const used = ways.filter((way) => !way.startsWith('0')).join(', ');
  return { values, note: `The arrays of ${basename(file)} were matched to the weights: ${used}.` };
}

/** Failing any match, drops what all the arrays' names start with: a folder, or the attribute that held the model. */
function pairedByName(arrays: NamedArray[], weights: Weight[], skipped = 0): Pair[] {
  const bare = (name: string): string => name.replace(WRAPPERS, '');
  const pairs = arrays.flatMap((array): Pair[] => {
    // Exporters merge equal vectors under one name, and the first use is its owner.
    const owner = weights.find(({ savedName }) => bare(savedName) === bare(array.name.slice(skipped)));
    return owner ? [[owner, array]] : [];
  });
  const starts = new Set(arrays.map(({ name }) => /^[^./]+[./]/.exec(name.slice(skipped))?.[0]));
  const [start] = starts;
  return pairs.length === 0 && starts.size === 1 && start
    ? pairedByName(arrays, weights, skipped + start.length)
    : pairs;
}

/** The orders of axes to try, the likeliest first; null leaves the array as it is. Only a square matrix fits two. */
function ordersFor({ dims, unitAxis, isTurned, savedName }: Weight, fileAxis: number | undefined): (number[] | null)[] {
  // Keras keeps a kernel as height, width, inputs, outputs.
  if (dims.length === 4) return [null, [3, 2, 0, 1]];
  if (dims.length !== 2) return [null];
  // PyTorch's exporter gives such a name to a matrix that it has transposed.
  const wasTurned = isTurned || savedName.startsWith('onnx::MatMul');
  const isTurnedFirst = fileAxis === undefined || unitAxis === undefined ? wasTurned : fileAxis !== unitAxis;
  return isTurnedFirst ? [[1, 0], null] : [null, [1, 0]];
}

/** Which axis of the file's matrices runs over a layer's outputs, as shown by one that is not square. */
function unitAxisIn(pairs: Pair[]): number | undefined {
  for (const [{ dims, unitAxis }, array] of pairs)
    if (unitAxis !== undefined && dims[0] !== dims[1]) return array.dims.indexOf(dims[unitAxis]);
  return undefined;
}

/** Axes of length one change nothing, except that they tell the two layouts of a kernel apart. */
function fitsAsItIs(weight: Weight, array: NamedArray): boolean {
  if (weight.dims.length === 4 && array.dims.length === 4) return String(weight.dims) === String(array.dims);
  const [one, other] = [weight, array].map(({ dims }) => String(dims.filter((length) => length > 1)));
  return one === other;
}

function transposed({ dims, values }: NamedArray, order: number[]): Float32Array {
  const axes = order.map((axis) => ({ length: dims[axis], stride: product(dims.slice(axis + 1)) })).reverse();
  return values.map((_, at) => {
    let [from, rest] = [0, at];
    for (const { length, stride } of axes) {
      from += (rest % length) * stride;
      rest = Math.floor(rest / length);
    }
    return values[from];
  });
}
