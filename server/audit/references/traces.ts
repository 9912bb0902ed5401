import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { CheckContext } from '../../checks/check';
import { InputError } from '../../protocol/errors';
import { plural } from '../../protocol/wording';
import type { FullSettings } from '../project/project';
import type { Target } from '../target/target';
import { checkpointsIn, predictionsOf } from './checkpoints';
import { readGrid } from './grid';

type Traces = NonNullable<CheckContext['traces']>;

const FEWEST_EPOCHS = 3;
/** Rounding can leave a loss of zero just below it. */
const LOWEST_LOSS = -1e-4;

/** Each audited member's loss at each epoch, as logged in a file or computed from a folder of checkpoints. */
export async function loadTraces(target: Target, settings: FullSettings): Promise<Traces> {
  const path = settings.traces;
  if (path === undefined) throw new InputError('traces', 'It is not set.', 'Name a file of losses or a folder.');
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  return isFolder ? computed(path, target, settings) : logged(path, target);
}

async function logged(file: string, { train }: Target): Promise<Traces> {
  const grid = await readGrid(file, {
    records: train.records,
    recordsAre: 'rows',
    expected: `${basename(train.files[0])} has ${plural(train.records, 'record')}`,
    remedy: 'Save one row for each training record, in the same order, and one column for each epoch.',
  });
  const epochs = grid.series;
  if (epochs < FEWEST_EPOCHS)
    throw new InputError(file, `It holds ${plural(epochs, 'epoch')}.`, `Log at least ${FEWEST_EPOCHS}.`);
  const losses = new Float64Array(train.rows.length * epochs).map((_, at) => {
    const [row, epoch] = [train.rows[Math.floor(at / epochs)], at % epochs];
    const loss = grid.at(row, epoch);
    if (Number.isFinite(loss) && loss >= LOWEST_LOSS) return loss;
    throw new InputError(
      file,
      `On ${grid.place(row, epoch)}, the loss is ${Number.isFinite(loss) ? 'negative' : 'missing or infinite'}.`,
      'Log the cross-entropy or squared error of every record at every epoch.',
    );
  });
  return { epochs, losses, rows: train.rows };
}

async function computed(folder: string, target: Target, settings: FullSettings): Promise<Traces> {
  const files = await checkpointsIn(folder, FEWEST_EPOCHS, target.model, settings);
  const { rows } = target.train;
  const losses = new Float64Array(rows.length * files.length);
  for (const [epoch, file] of files.entries()) {
    const { loss } = await predictionsOf(file, target, settings, new Uint32Array());
    loss.forEach((value, member) => (losses[member * files.length + epoch] = value));
  }
  return { epochs: files.length, losses, rows };
}
