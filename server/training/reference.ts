import { indices, Random } from '../stats/random';
import type { Blueprint } from './blueprint';
import { defenceOf } from './defences/table';
import { fit, signalsFor } from './fit';
import { SIGNAL_WIDTH, type Signals } from './signals';
import type { Trainer } from './trainer';

export type { Blueprint };
export { trainerFor } from './fit';

export interface Reference {
  /** Every record in the first view, then in the next. */
  signals: Signals;
  epochs: number;
}

/** 1 for each record that a reference trains on. References 0 and 1 split every record between them, as do 2 and 3. */
export function halfOf(
  {
    examples,
    members,
    seed,
    retrains,
  }: Pick<Blueprint, 'members' | 'seed' | 'retrains'> & { examples: { records: number } },
  index: number,
): Uint8Array {
  if (retrains) return new Uint8Array(examples.records).fill(1, 0, members);
  const random = new Random(seed).fork(`pair ${index >> 1}`);
  const alternating = (length: number): Uint8Array => {
    const first = random.below(2);
    return random.shuffle(new Uint8Array(length).map((_, at) => (at + first) % 2));
  };
  // Each set is halved by itself, so that a few non-members are shared as evenly as many members.
  return Uint8Array.from(
    [...alternating(members), ...alternating(examples.records - members)],
    (side) => side ^ (index % 2),
  );
}

export async function trainReference(trainer: Trainer, blueprint: Blueprint, index: number): Promise<Reference> {
  const { examples, views, defence } = blueprint;
  const random = new Random(blueprint.seed).fork(`reference ${index}`);
  const inside = halfOf(blueprint, index);
  const all = indices(examples.records);
  const rows = all.filter((row) => inside[row] === 1);
  const lesson = { blueprint, rows, random, isReference: true, progress() {} };
  const defended = defence && (await defenceOf(defence.method).train(defence, lesson));
  if (defended) trainer.reset(random, defended.parameters);
  const epochs = defended?.epochs ?? (await fit(trainer, blueprint, rows, random));

  const parts = [];
  for (let view = 0; view < views; view++) parts.push(await signalsFor(trainer, blueprint, all, view));
  const signals = new Float32Array(parts.length * parts[0].length);
  parts.forEach((part, view) => signals.set(part, view * part.length));
  const { answerUnit = 1 } = blueprint;
  for (let at = 0; at < signals.length; at += SIGNAL_WIDTH) signals[at] -= 2 * Math.log(answerUnit);
  return { signals, epochs };
}
