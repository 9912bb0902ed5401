import { differentiate } from '../../graph/gradient/differentiate';
import { Builder } from '../../graph/net/builder';
import { withOutputs, type Net } from '../../graph/net/net';
import { traceNet } from '../../graph/net/trace';
import type { Feeds } from '../../runtime/session';
import type { Trainable } from './weights';

/** A text's token ids. */
export type Sequence = ArrayLike<number>;

/** The graph of the next-token loss and its gradients. */
export interface Slope {
  /** Its outputs are the loss, then the gradient of each weight. */
  net: Net;
  vocabulary: number;
  /** Each predicted token counts for `share` of the loss, and padding for nothing. */
  feedsOf(sequences: Sequence[], share: number): Feeds;
}

/** Keeps the loss of a token finite when its probability rounds to zero. */
const LEAST_PROBABILITY = 1e-37;

/** `values` feeds the weights. */
export async function slopeOf({ net: model, weights }: Trainable, values: Feeds): Promise<Slope> {
  const b = new Builder(model);
  const [logits] = model.outputs;
  const answers = b.input('answers', 'int64', [null, null, 1]);
  const shares = b.input('shares', 'float32', [null, null, 1]);
  const probabilities = b.op('Softmax', [logits]);
  const found = b.op('Max', [b.op('GatherElements', [probabilities, answers], { axis: 2 }), LEAST_PROBABILITY]);
  const loss = b.neg(b.sum(b.mul(b.op('Log', [found]), shares), [0, 1, 2], false));
  const arriving = b.op('ScatterElements', [b.mul(probabilities, shares), answers, b.neg(shares)], {
    axis: 2,
    reduction: 'add',
  });
  const forward = b.build([loss, arriving]);

  const feedsOf = (sequences: Sequence[], share: number): Feeds => {
    const length = Math.max(...sequences.map((sequence) => sequence.length)) - 1;
    const dims = [sequences.length, length];
    const size = sequences.length * length;
    const [read, next, counted] = [new BigInt64Array(size), new BigInt64Array(size), new Float32Array(size)];
    // Padding lies to the right, where no real token attends to it.
    sequences.forEach((sequence, row) => {
      for (let place = 0; place + 1 < sequence.length; place++) {
        const at = row * length + place;
        [read[at], next[at], counted[at]] = [BigInt(sequence[place]), BigInt(sequence[place + 1]), share];
      }
    });
    return {
      ...values,
      [model.inputs[0].name]: { type: 'int64', dims, data: read },
      [answers]: { type: 'int64', dims: [...dims, 1], data: next },
      [shares]: { type: 'float32', dims: [...dims, 1], data: counted },
    };
  };

  // Two shapes leave both the batch and the length free.
  const examples = [2, 3].map((rows) => feedsOf(Array<Sequence>(rows).fill(new Uint8Array(2 * rows + 2)), 1));
  const trace = await traceNet(forward, examples);
  const { net, gradients } = differentiate(forward, trace, {
    of: logits,
    arriving,
    wrt: weights.map(({ name }) => name),
  });
  return { net: withOutputs(net, [loss, ...gradients]), vocabulary: Number(trace.get(logits)?.dims[2]), feedsOf };
}
