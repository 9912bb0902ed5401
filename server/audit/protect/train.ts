import { InputError } from '../../protocol/errors';
import type { Fact } from '../../protocol/protection';
import { count } from '../../protocol/wording';
import { indices, Random } from '../../stats/random';
import type { Blueprint } from '../../training/blueprint';
import { defenceOf } from '../../training/defences/table';
import { fit, withTrainer } from '../../training/fit';
import { leftoversOf } from '../../training/private/leftovers';
import type { Course } from './course';
import { grafted } from './graft';
import { trainedNet } from './trained-net';

/** Retraining is timed only this far beyond unlearning's own time, and for at least so many seconds. */
const [LONGEST_YARDSTICK, SHORTEST_YARDSTICK] = [5, 10];
const MOST_NAMED = 4;

/** Trains the protected model, and returns its file with what was measured. */
export async function trainProtected(
  course: Course,
  progress: (stage: string, done: number) => void,
): Promise<{ bytes: Uint8Array; facts: Fact[] }> {
  const { plan, blueprint, original, standardisation, forgotten, unmatched, afresh } = course;
  const { architecture, examples, members, seed } = blueprint;
  const all = indices(examples.records);
  const started = performance.now();
  const { parameters, epochs, facts } = await defenceOf(plan.method).train(plan, {
    blueprint,
    rows: all.slice(0, members),
    forgotten: all.slice(members),
    random: new Random(seed).fork('protection'),
    isReference: false,
    progress: (done) => progress('Training the protected model', afresh ? done / 2 : done),
  });
  const seconds = (performance.now() - started) / 1000;
  if (!Object.values(parameters).every(({ data }) => (data as Float32Array).every(Number.isFinite))) {
    const remedy = 'Lower "learningRate" under "recipe" in telltale.json.';
    throw new InputError(architecture.predicting.file, 'Training the protected model diverged.', remedy);
  }

  progress('Timing a full retraining, for comparison', 0.5);
  const limit = Math.max(LONGEST_YARDSTICK * seconds, SHORTEST_YARDSTICK);
  // DP-SGD names them itself, and suppression promises nothing.
  const kept = plan.method === 'unlearn' ? leftoversOf(architecture.predicting) : [];
  const measured = {
    'Records forgotten': forgotten > 0 && count(forgotten),
    'Not found in the training data':
      unmatched > 0 && `${count(unmatched)} of them. Any that it holds in another form were trained on again`,
    'Trained on': `${count(members)} records, for ${count(Math.round(epochs))} epochs`,
    'Training time': `${seconds.toFixed(1)} s`,
    'Retraining time': afresh && (await retrainingTime(await afresh(), limit)),
    'Copied from the original, which may have computed them from the data':
      kept.length > 0 && kept.slice(0, MOST_NAMED).join('; '),
  };
  return {
    bytes: grafted(original, trainedNet(architecture, parameters, standardisation), plan),
    facts: [...facts, ...Object.entries(measured).flatMap(([label, value]) => (value ? [{ label, value }] : []))],
  };
}

class OutOfTime extends Error {}

async function retrainingTime(blueprint: Blueprint, limit: number): Promise<string> {
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  try {
    await withTrainer(blueprint, (trainer) =>
      fit(trainer, blueprint, indices(blueprint.members), new Random(blueprint.seed), () => {
        if (elapsed() > limit) throw new OutOfTime();
      }),
    );
    return `${elapsed().toFixed(1)} s`;
  } catch (error) {
    if (error instanceof OutOfTime) return `more than ${elapsed().toFixed(1)} s, when it was stopped`;
    throw error;
  }
}
