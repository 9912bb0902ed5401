import { endWithParent } from '../protocol/lifeline';
import { runtimeMessage } from '../runtime/ort';
import type { FromTrainer, ToTrainer } from './pool';
import { trainerFor, trainReference, type Blueprint } from './reference';
import type { Trainer } from './trainer';
import { withPiece } from './transfer';

let blueprint: Blueprint | undefined;
let trainer: Promise<Trainer> | undefined;

endWithParent();
process.on('message', async (message: ToTrainer) => {
  if (!('index' in message)) return void (blueprint = withPiece(blueprint, message));
  let reply: FromTrainer;
  try {
    if (!blueprint) throw new Error('No blueprint was sent.');
    reply = await trainReference(await (trainer ??= trainerFor(blueprint)), blueprint, message.index);
  } catch (error) {
    reply = { failure: runtimeMessage(error) };
  }
  process.send?.(reply);
});
