import type { Random } from '../../../stats/random';
import { Attacker, type Attempt } from './attack';
import { singleStep, type Round } from './round';
import type { Scene, Truth } from './scene';
import { scoreAgainst, type Scored } from './scoring';
import { noiseFor, PrivateClient, simulatedUpdate } from './simulate';

export interface SweepRow {
  batch: number;
  /** Undefined for no protection. */
  epsilon: number | undefined;
  /** As a multiple of the clipping norm. */
  noise: number;
  scored: Scored[];
  isHurried: boolean;
}

export interface SweepPlan {
  batches: number[];
  statistics: Round['statistics'];
  areLabelsKnown: boolean;
  random: Random;
  /** Called before each attack, which takes an equal share of the time that is left. */
  next(title: string, truth: Truth): Pick<Attempt, 'seconds' | 'onStep'>;
}

const EPSILONS = [undefined, 200, 5];
/** Small batches are tried on several clients, so that no row of the table rests on one record. */
const LEAST_RECORDS = 4;
const CLIPPING_RECORDS = 32;

const clientsFor = (batch: number): number => Math.ceil(LEAST_RECORDS / batch);

export function attacksIn(batches: number[]): number {
  return EPSILONS.length * batches.reduce((sum, batch) => sum + clientsFor(batch), 0);
}

export function protectionName(epsilon: number | undefined): string {
  return epsilon === undefined ? 'None' : `Clipping and noise, epsilon ${epsilon}`;
}

/** Attacks the same simulated clients under each protection. */
export async function sweep(scene: Scene, plan: SweepPlan): Promise<SweepRow[]> {
  const { client, drawn } = scene;
  if (plan.batches.length === 0) return [];
  const guarded = await PrivateClient.open(client, await scene.members(drawn.slice(-CLIPPING_RECORDS)));
  const rows: SweepRow[] = [];
  try {
    for (const batch of plan.batches)
      for (const epsilon of EPSILONS) rows.push(await sweepRow(scene, plan, guarded, batch, epsilon));
  } finally {
    await guarded.release();
  }
  return rows;
}

async function sweepRow(
  scene: Scene,
  plan: SweepPlan,
  guarded: PrivateClient,
  batch: number,
  epsilon: number | undefined,
): Promise<SweepRow> {
  const { client, medium, options, drawn } = scene;
  const round = singleStep(client, batch, epsilon === undefined && batch > 1 ? plan.statistics : 'stored');
  const row: SweepRow = { batch, epsilon, noise: epsilon ? noiseFor(epsilon) : 0, scored: [], isHurried: false };
  const random = plan.random.fork(`${batch}/${epsilon}`);
  const attacker = await Attacker.open(client, medium, round, options);
  try {
    for (let number = 0; number < clientsFor(batch); number++) {
      const truth = await scene.members(
        Array.from({ length: batch }, (_, at) => drawn[(number * batch + at) % drawn.length]),
      );
      const update = await (epsilon ? guarded.update(truth, row.noise, random) : simulatedUpdate(client, round, truth));
      const known = plan.areLabelsKnown ? truth.answers : undefined;
      const title = `Batch of ${batch}. Protection: ${protectionName(epsilon).toLowerCase()}`;
      const rebuilt = await attacker.rebuild({ update, known, random, ...plan.next(title, truth) });
      row.scored.push(...scoreAgainst(scene, truth, rebuilt));
      row.isHurried ||= rebuilt.isHurried;
    }
  } finally {
    await attacker.release();
  }
  return row;
}
