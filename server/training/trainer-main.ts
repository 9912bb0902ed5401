import { endWithParent } from '../protocol/lifeline';
import { runtimeMessage } from '../runtime/ort';
import type { FromTrainer, ToTrainer } from './pool';
import { trainerFor, trainReference, type Blueprint } from './reference';
import type { Trainer } from './trainer';

let started: { blueprint: Blueprint; trainer: Promise<Trainer> } | undefined;

endWithParent();
process.on('message', async ({ blueprint, index }: ToTrainer) => {
  let reply: FromTrainer;
  try {
    if (blueprint) started = { blueprint, trainer: trainerFor(blueprint) };
    if (!started) throw new Error('No blueprint was sent.');
    reply = await trainReference(await started.trainer, started.blueprint, index);
  } catch (error) {
    reply = { failure: runtimeMessage(error) };
  }
  process.send?.(reply);
});
