import { openNet } from '../../graph/net/write';
import type { Runner } from '../../runtime/runner';
import type { Feed, Feeds } from '../../runtime/session';
import { Random } from '../../stats/random';
import type { Architecture } from '../architecture';
import { batchOf, rowsOf, type Examples } from '../examples';
import { initialValues } from '../parameters';
import type { Loss } from '../step';
import { clippingSingly, clippingTogether, forwardOf, type ClippingGraph, type Forward } from './clipping';

export const SESSION = { threads: 1, optimise: 'basic', training: true } as const;
const CHECKED_RECORDS = 5;
/** Small enough that every record is clipped, so that a wrong norm shows. */
const CHECKED_CLIP = 1e-3;
const TOLERANCE = 1e-3;

/** Sums the gradients of records, each first shortened to a given norm. */
export class Clipper {
  private constructor(
    private readonly examples: Examples,
    private readonly forward: Forward,
    private readonly graph: ClippingGraph,
    private readonly runner: Runner,
    /** The slow way: one record at a time. */
    readonly isSingly: boolean,
  ) {}

  /**
   * The fast graph assumes that it can tell the records apart in every layer. A model that folds them into another axis,
   * or mixes them, would break the bound on one record's influence, so it is used only if it agrees with the slow one.
   */
  static async start(architecture: Architecture, examples: Examples, loss: Loss): Promise<Clipper> {
    const parameters = trialParameters(architecture);
    const rows = Array.from({ length: CHECKED_RECORDS }, (_, at) =>
      Math.floor((at * examples.records) / CHECKED_RECORDS),
    );
    const samples = [rows.slice(0, 2), rows.slice(0, 3)].map((some) => ({
      feeds: { ...batchOf(examples.inputs, some), ...parameters },
      answers: rowsOf(examples.answers, some),
    }));
    const forward = await forwardOf(architecture, loss, examples.answers.dims[1], samples);
    const open = async (graph: ClippingGraph, isSingly: boolean): Promise<Clipper> =>
      new Clipper(examples, forward, graph, await openNet(graph.net, SESSION), isSingly);

    const slow = await open(clippingSingly(forward), true);
    const graph = clippingTogether(forward);
    if (!graph) return slow;
    const fast = await open(graph, false);
    const expected = await slow.sum(parameters, rows, CHECKED_CLIP);
    const found = await fast.sum(parameters, rows, CHECKED_CLIP).catch(() => undefined);
    const [kept, dropped] = found && agree(expected, found) ? [fast, slow] : [slow, fast];
    await dropped.release();
    return kept;
  }

  /** One sum for each weight, in the order of the parameters. No rows give zeros. */
  async sum(parameters: Feeds, rows: number[], clip: number): Promise<Float32Array[]> {
    const { examples, forward, graph } = this;
    const size = Math.ceil(rows.length / Math.ceil(rows.length / graph.capacity));
    let sums: Float32Array[] | undefined;
    for (let first = 0; first < rows.length; first += size) {
      const some = rows.slice(first, first + size);
      const results = await this.runner.run({
        ...parameters,
        ...batchOf(examples.inputs, some),
        [forward.answers]: rowsOf(examples.answers, some),
        [forward.clip]: scalar(clip),
      });
      const parts = graph.net.outputs.map((name) => results[name].data as Float32Array);
      sums?.forEach((sum, weight) => addTo(sum, parts[weight]));
      sums ??= parts;
    }
    return sums ?? forward.weights.map(({ name }) => new Float32Array(parameters[name].data.length));
  }

  release(): Promise<void> {
    return this.runner.release();
  }
}

export function scalar(value: number): Feed {
  return { type: 'float32', dims: [], data: Float32Array.of(value) };
}

function addTo(sum: Float32Array, part: Float32Array): void {
  for (let at = 0; at < sum.length; at++) sum[at] += part[at];
}

function trialParameters({ parameters }: Architecture): Feeds {
  const random = new Random(0);
  return Object.fromEntries(
    parameters.map(({ name, dims, start }) => {
      const data = initialValues(dims, start, random).map((value) => value + 0.01 * random.next());
      return [name, { type: 'float32', dims, data }];
    }),
  );
}

/** Weight by weight, so that a small layer's fault is not lost beside a large one. */
function agree(expected: Float32Array[], found: Float32Array[]): boolean {
  return expected.every((values, weight) => {
    let [size, error] = [0, 0];
    values.forEach((value, at) => {
      size += value ** 2;
      error += (value - found[weight][at]) ** 2;
    });
    return Math.sqrt(error) <= TOLERANCE * (Math.sqrt(size) + TOLERANCE * CHECKED_CLIP);
  });
}
