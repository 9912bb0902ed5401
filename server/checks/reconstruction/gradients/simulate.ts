import { openNet } from '../../../graph/net/write';
import { noiseForEpsilon } from '../../../stats/accountant';
import type { Random } from '../../../stats/random';
import { quantileOfSorted } from '../../../stats/summaries';
import { floats } from '../floats';
import { runOnce, Unsuited, type Client } from './client';
import { roundGraph, singleStep, type Round, type Update } from './round';

/** Records as the client's model takes them, end to end, with their answers. */
export interface Batch {
  fed: Float32Array;
  answers: Float32Array;
}

export const DELTA = 1e-5;

export async function simulatedUpdate(client: Client, round: Round, { fed, answers }: Batch): Promise<Update> {
  const graph = await roundGraph(client, round);
  const [update] = await runOnce(graph.net, {
    [client.input]: floats(fed, [round.records, ...client.dims]),
    [graph.answers]: floats(answers, [round.records, client.width]),
  });
  if (!Number.isFinite(lengthOf(update)))
    throw new Unsuited('The simulated update is not finite. Check the records for missing values, and "localRate".');
  return update;
}

/** The noise, as a multiple of the clipping norm, at which one update spends the whole of `epsilon`. */
export function noiseFor(epsilon: number): number {
  const noise = noiseForEpsilon(epsilon, { sampleRate: 1, steps: 1, delta: DELTA });
  if (noise === undefined) throw new RangeError(`No noise reaches epsilon ${epsilon}.`);
  return noise;
}

/** A client that runs DP-SGD. It clips to the median length of the gradients of `typical` records. */
export class PrivateClient {
  private constructor(
    private readonly eachGradient: (batch: Batch, visit: (gradient: Update) => void) => Promise<void>,
    readonly clip: number,
    readonly release: () => Promise<void>,
  ) {}

  static async open(client: Client, typical: Batch): Promise<PrivateClient> {
    // Under the batch's own statistics a record has no gradient of its own to clip.
    const { net, answers: answersName } = await roundGraph(client, singleStep(client, 1, 'stored'));
    const runner = await openNet(net);
    const eachGradient: PrivateClient['eachGradient'] = async ({ fed, answers }, visit) => {
      const records = answers.length / client.width;
      const size = fed.length / records;
      for (let at = 0; at < records; at++) {
        const results = await runner.run({
          [client.input]: floats(fed.slice(at * size, (at + 1) * size), [1, ...client.dims]),
          [answersName]: floats(answers.slice(at * client.width, (at + 1) * client.width), [1, client.width]),
        });
        visit(results[net.outputs[0]].data as Update);
      }
    };
    const lengths: number[] = [];
    await eachGradient(typical, (gradient) => lengths.push(lengthOf(gradient)));
    const clip = quantileOfSorted(Float64Array.from(lengths.filter((length) => length > 0)).sort(), 0.5) || 1;
    return new PrivateClient(eachGradient, clip, () => runner.release());
  }

  async update(batch: Batch, noise: number, random: Random): Promise<Update> {
    let [total, records] = [new Float32Array(0), 0];
    await this.eachGradient(batch, (gradient) => {
      if (records++ === 0) total = new Float32Array(gradient.length);
      const kept = Math.min(1, this.clip / lengthOf(gradient));
      for (let at = 0; at < total.length; at++) total[at] += kept * gradient[at];
    });
    return total.map((sum) => (sum + noise * this.clip * random.normal()) / records);
  }
}

export function lengthOf(values: ArrayLike<number>): number {
  let squares = 0;
  for (let at = 0; at < values.length; at++) squares += values[at] * values[at];
  return Math.sqrt(squares);
}
