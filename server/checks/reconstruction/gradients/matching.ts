import { differentiate } from '../../../graph/gradient/differentiate';
import { Builder } from '../../../graph/net/builder';
import type { Net } from '../../../graph/net/net';
import { openNet } from '../../../graph/net/write';
import type { Settings } from '../../../protocol/settings';
import { product } from '../../../stats/summaries';
import { floats } from '../floats';
import { type Client } from './client';
import { solveLayerInput, tellingLayer } from './exact';
import type { Medium } from './medium';
import { roundGraph, traceFixed, type Round, type Update } from './round';
import { lengthOf } from './simulate';

export type Objective = NonNullable<Settings['gradientObjective']>;

/** What the search holds: unit values of the records, their answers, and the shares of `RoundGraph`. */
export type Guess = Record<'unit' | 'answers' | 'shares', Float32Array>;

export interface Comparison {
  /** By the objective alone; 0 when the updates agree. */
  mismatch: number;
  /** With the penalties. */
  total: number;
  /** Of the total, for each part of the guess that is free. */
  slopes: Float32Array[];
}

/** Compares the update that a guess would give with an observed one. */
export interface Matcher {
  free: (keyof Guess)[];
  /** `boost` multiplies the prior in the slopes, but not in the total. */
  against(update: Update): (guess: Guess, boost?: number) => Promise<Comparison>;
  release(): Promise<void>;
}

export interface MatcherOptions {
  objective: Objective;
  prior: number;
  /** Beside the records. */
  alsoFree: 'answers' | 'shares' | undefined;
}

const TINY = 1e-30;
/** The share of a dense layer's gradient that one record must explain. */
const TRUSTED = 0.8;
/** In all of a pass's tensors. Below this, threads spend longer waiting for each other than working. */
const MOST_VALUES_FOR_ONE_THREAD = 2e7;

export async function openMatcher(
  client: Client,
  medium: Medium,
  round: Round,
  { objective, prior, alsoFree }: MatcherOptions,
): Promise<Matcher> {
  const { records } = round;
  const graph = await roundGraph(client, round, alsoFree === 'shares');
  const [update] = graph.net.outputs;
  const b = new Builder(graph.net, []);
  const unit = b.input('unit', 'float32', [records, medium.size]);
  b.op('Reshape', [medium.fedIn(b, unit), [records, ...client.dims]], {}, client.input);
  b.inputs.splice(
    b.inputs.findIndex(({ name }) => name === client.input),
    1,
  );
  b.ops.push(...graph.net.ops);
  const length = round.weights.reduce((sum, { values }) => sum + values.length, 0);
  const observed = b.input('observed', 'float32', [1, length]);
  const gain = b.input('gain', 'float32', []);
  const { mismatch, slope } = objectiveIn(b, objective, update, observed, gain);
  // One record's update also tells what reached a dense layer, and matching that has none of the gradient's jumps.
  const layer = round.steps === 1 ? tellingLayer(client, round) : undefined;
  const reached = layer && graph.firstStep.get(layer.op.inputs[0]);
  const toldSize = layer?.dims[1 - (layer.unitAxis ?? 0)] ?? 1;
  const told = b.input('told', 'float32', [1, toldSize]);
  const trust = b.input('trust', 'float32', []);
  const unlikely = b.mul(medium.priorIn(b, unit), prior);
  const penalty = reached ? b.add(unlikely, b.mul(distanceIn(b, reached, told), trust)) : unlikely;
  const boost = b.input('boost', 'float32', []);
  const boosted = b.add(penalty, b.mul(unlikely, b.sub(boost, 1)));

  const names = { unit, answers: graph.answers, shares: graph.shares ?? '' };
  const free: Matcher['free'] = alsoFree ? ['unit', alsoFree] : ['unit'];
  const forward = b.build([update, slope, mismatch, penalty, boosted]);
  const trace = await traceFixed(forward);
  const matched = differentiate(forward, trace, { of: update, arriving: slope, wrt: free.map((part) => names[part]) });
  const smoothed = differentiate(matched.net, trace, { of: boosted, wrt: [unit] });
  const last = new Builder(smoothed.net);
  const slopes = matched.gradients.with(0, last.add(matched.gradients[0], smoothed.gradients[0]));
  const net: Net = last.build([mismatch, penalty, ...slopes]);
  const work = [...trace.values()].reduce((sum, { dims }) => sum + product(dims.map(Number)), 0);
  const threads = work < MOST_VALUES_FOR_ONE_THREAD ? 1 : undefined;
  const runner = await openNet(net, { optimise: 'basic', training: true, threads });

  return {
    free,
    release: () => runner.release(),
    against(target) {
      const norm = lengthOf(target) || 1;
      const solved = solveLayerInput(client, round, target) ?? { values: new Float32Array(toldSize), explained: 0 };
      const fixed = {
        [told]: floats(solved.values, [1, solved.values.length]),
        [trust]: floats(Float32Array.of(solved.explained >= TRUSTED ? 1 / lengthOf(solved.values) : 0), []),
        [observed]: floats(
          target.map((value) => value / norm),
          [1, length],
        ),
        // Free shares find the scale by themselves.
        [gain]: floats(Float32Array.of(alsoFree === 'shares' ? 1 : 1 / norm), []),
      };
      return async (guess, times = 1) => {
        const results = await runner.run({
          ...fixed,
          [boost]: floats(Float32Array.of(times), []),
          [unit]: floats(guess.unit, [records, medium.size]),
          [names.answers]: floats(guess.answers, [records, client.width]),
          [names.shares]: floats(guess.shares, [records, client.width]),
        });
        const [[gap], [roughness], ...found] = net.outputs.map((name) => results[name].data as Float32Array);
        return { mismatch: gap, total: gap + roughness, slopes: found };
      };
    },
  };
}

function distanceIn(b: Builder, values: string, row: string): string {
  const gap = b.sub(b.op('Flatten', [values], { axis: -1 }), row);
  return b.op('Sqrt', [b.add(b.sum(b.mul(gap, gap), [0, 1], false), TINY)]);
}

/**
 * The objective and its gradient at the update, written out because these are the longest tensors of the graph.
 * `observed` has length 1, and `gain` brings the update to its scale, so one weight of the prior suits every model.
 */
function objectiveIn(
  b: Builder,
  objective: Objective,
  update: string,
  observed: string,
  gain: string,
): { mismatch: string; slope: string } {
  const dot = (one: string, other: string): string => b.reshape(b.op('Gemm', [one, other], { transB: 1 }), []);
  if (objective === 'euclidean') {
    const gap = b.sub(b.mul(update, gain), observed);
    return { mismatch: b.mul(dot(gap, gap), 0.5), slope: b.mul(gap, gain) };
  }
  const inverse = b.op('Reciprocal', [b.op('Sqrt', [b.add(dot(update, update), TINY)])]);
  const cosine = b.mul(dot(update, observed), inverse);
  const away = b.sub(b.mul(update, b.mul(cosine, inverse)), observed);
  if (objective === 'cosine') return { mismatch: b.sub(1, cosine), slope: b.mul(away, inverse) };
  const held = b.op('Clip', [cosine, -1 + 1e-7, 1 - 1e-7]);
  const sine = b.op('Sqrt', [b.sub(1, b.mul(held, held))]);
  return {
    mismatch: b.div(b.op('Acos', [held]), Math.PI),
    slope: b.mul(away, b.div(inverse, b.mul(sine, Math.PI))),
  };
}
