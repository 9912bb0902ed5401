import type { CheckInfo, CheckOutput, CommonContext } from '../checks/check';
import { messageOf } from '../protocol/errors';
import type { SetupResult } from '../protocol/report';

export type Outcome = { check: CheckInfo } & (
  | { status: 'done'; output: CheckOutput; seconds: number }
  | {
      status: 'skipped' | 'failed';
      reason: string;
      /** The verdict has lost by it. */ outOfTime?: boolean;
      onRequest?: true;
    }
);

class BudgetSpent extends Error {}

/** Never throws: one check's fault must not lose the others. `deadline` is a time of `performance.now()`. */
export async function runCheck<Context extends CommonContext>(
  check: CheckInfo & { run(context: Context): CheckOutput | Promise<CheckOutput> },
  context: Context,
  deadline: number,
): Promise<Outcome> {
  const started = performance.now();
  const progress = (fraction: number): void => {
    if (fraction < 1 && performance.now() >= deadline) throw new BudgetSpent();
    context.progress(fraction);
  };
  try {
    progress(0);
    const output = await check.run({ ...context, progress });
    if (output.attacks.length === 0 && output.refusal) return { check, status: 'skipped', reason: output.refusal };
    return { check, status: 'done', output, seconds: (performance.now() - started) / 1000 };
  } catch (error) {
    return error instanceof BudgetSpent
      ? {
          check,
          status: 'skipped',
          outOfTime: !check.apart,
          reason: 'The time budget ran out. Raise "budget" to run it.',
        }
      : { check, status: 'failed', reason: messageOf(error) };
  }
}

export function doubtsOf(outcome: Outcome): SetupResult[] {
  const { id, title, apart } = outcome.check;
  const doubt = outcome.status === 'done' && !apart && outcome.output.doubt;
  return doubt ? [{ id: `setup.${id}`, title, status: 'doubtful', ...doubt }] : [];
}
