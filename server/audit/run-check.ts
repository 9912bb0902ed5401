import type { Check, CheckContext, CheckOutput } from '../checks/check';
import { messageOf } from '../protocol/errors';

export type Outcome = { check: Check } & (
  | { status: 'done'; output: CheckOutput; seconds: number }
  | { status: 'skipped' | 'failed'; reason: string; /** The verdict has lost by it. */ outOfTime?: boolean }
);

class BudgetSpent extends Error {}

/** Never throws: one check's fault must not lose the others. `deadline` is a time of `performance.now()`. */
export async function runCheck(check: Check, context: CheckContext, deadline: number): Promise<Outcome> {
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
