import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import { InputError } from '../../../protocol/errors';
import { SETTINGS_FILE, type Settings } from '../../../protocol/settings';
import { plural } from '../../../protocol/wording';
import type { Specimen } from '../../specimen';
import type { Client } from './client';
import { singleStep, type Round } from './round';
import { placesOf } from './scene';
import { arraysIn } from './supplied';

const USUAL_BATCH = 4;

/** Refuses, before the audit spends any time, settings that describe no round or contradict each other. */
export function requireCoherent(settings: Settings, { train }: Specimen): void {
  const { clientUpdate, clientCheckpoint, clientBatch, clientRows, knownLabels, localRate, localSteps = 1 } = settings;
  const file = clientUpdate ?? clientCheckpoint;
  const refuse = (problem: string, remedy: string): never => {
    throw new InputError(file ?? SETTINGS_FILE, problem, remedy);
  };
  if (clientUpdate && clientCheckpoint) refuse('Both "clientUpdate" and "clientCheckpoint" are set.', 'Keep one.');
  if (file && !existsSync(file)) refuse('There is no such file.', 'Check the path of the update.');
  if (clientCheckpoint && !/^\.(?:onnx|npz)$/i.test(extname(clientCheckpoint)))
    refuse('The model after the round must be ONNX or .npz.', 'Export it, or save its state dict with numpy.savez.');
  if (file && !clientBatch && !clientRows)
    refuse(
      'An update does not say how many records it comes from.',
      'Pass --client-batch, or --client-rows if they are in the training file.',
    );
  if (clientRows && clientBatch && clientRows.length !== clientBatch)
    refuse(
      `"clientRows" lists ${plural(clientRows.length, 'record')}, and "clientBatch" is ${clientBatch}.`,
      'Leave "clientBatch" out.',
    );
  if (file && knownLabels && !clientRows)
    refuse('"knownLabels" is set, but not whose labels they are.', 'Name the records with --client-rows.');
  if (localSteps > 1 && !localRate)
    refuse('A round of several steps cannot be replayed without its learning rate.', 'Pass --local-rate.');
  const records = recordsIn(settings);
  const { localBatch = records } = settings;
  if (localBatch > records || localBatch * localSteps < records)
    refuse(
      `${plural(localSteps, 'step')} of ${plural(localBatch, 'record')} cannot be a round over ${plural(records, 'record')}.`,
      'Set "localSteps" and "localBatch" so that every record is used, and none twice in a step.',
    );
  if (clientRows) placesOf(clientRows, train);
  if (clientUpdate) arraysIn(clientUpdate);
}

export function roundOf(settings: Settings, client: Client): Round {
  const records = recordsIn(settings);
  const { localSteps: steps = 1, localBatch: stepRecords = records, localRate: rate = 1, batchStatistics } = settings;
  return { ...singleStep(client, records, batchStatistics ? 'batch' : 'stored'), steps, stepRecords, rate };
}

function recordsIn({ clientRows, clientBatch }: Settings): number {
  return clientRows?.length ?? clientBatch ?? USUAL_BATCH;
}
