import type { DefencePlan, Protection } from '../../protocol/protection';
import type { Risk } from '../../protocol/report';
import { defenceOf } from '../../training/defences/table';
import { hasOwnReferences, type Step } from '../plan';
import { buildReport, type Basis } from '../report';
import type { Outcome } from '../run-check';
import { runPlan, type PlanListener } from '../run-plan';
import { claimOf } from './claim';

const RANKS: Record<Risk, number> = { low: 0, inconclusive: 1, medium: 2, high: 3 };
/** The defended references have what is left of the budget, and at least this share of it. */
const LEAST_SHARE = 0.5;

const NOTES = {
  damaged:
    'The checkpoint records a protection that is damaged or from a later Telltale. It was audited as unprotected.',
  noForgetSet: 'The checkpoint says that it has unlearned records. Name them with --forget, or they count as members.',
  defended:
    'The attacks ran with ordinary reference models, then with ones that went through the same protection. The figures are those of the latter, whose verdict was no better.',
  ordinary:
    'The attacks ran with ordinary reference models, then with ones that went through the same protection. The figures are those of the former, which found more.',
  own: 'Your own reference models were used. The attacks know the protection only if those went through it.',
};

/**
 * Runs the plan. If the checkpoint names a protection, the attacks then run again with references that go through it.
 * The worse verdict stands, so a false claim cannot blunt them. `basis` is left as that verdict had it.
 */
export async function runKnowingDefence(
  basis: Basis,
  plan: Step[],
  listener: PlanListener,
): Promise<{ outcomes: Outcome[]; protection?: Protection }> {
  const { target, settings } = basis;
  const defence = claimOf(target.model);
  if (defence === 'damaged') target.notes.push(NOTES.damaged);
  if (defence === undefined || defence === 'damaged') return { outcomes: await runPlan(basis, plan, listener) };
  if (defence.method === 'unlearn' && !target.forget) target.notes.push(NOTES.noForgetSet);
  const told = (references: Protection['references']): Protection => ({
    plan: defence,
    ...defenceOf(defence.method).describe(defence),
    references,
  });

  const steps = plan.filter(
    ({ check, skipped }) => !skipped && check.id.startsWith('membership.') && check.needs.includes('references'),
  );
  if (steps.length === 0 || hasOwnReferences(settings) || isOrdinaryTraining(defence)) {
    if (hasOwnReferences(settings)) target.notes.push(NOTES.own);
    const outcomes = await runPlan(basis, plan, listener);
    return { outcomes, protection: told(basis.references ? 'ordinary' : 'none') };
  }

  const started = performance.now();
  const ordinary = await runPlan(basis, plan, {
    ...listener,
    progress: (stage, done) => listener.progress(stage, done / 2),
  });
  const budget = Math.max(settings.budget - (performance.now() - started) / 1000, LEAST_SHARE * settings.budget);
  const setup = basis.setup.filter(({ id }) => id !== 'setup.references');
  const knowing: Basis = { ...basis, settings: { ...settings, budget }, setup, defence, references: undefined };
  const again = await runPlan(knowing, steps, {
    progress: (stage, done) => listener.progress(stage.replace('reference', 'protected reference'), (1 + done) / 2),
    provisional() {},
  });
  const defended = ordinary.map((outcome) => again.find(({ check }) => check.id === outcome.check.id) ?? outcome);

  const rankOf = (of: Basis, outcomes: Outcome[]): number => RANKS[buildReport(of, outcomes, false)[0].verdict.risk];
  const lead = rankOf(knowing, defended) - rankOf(basis, ordinary);
  const stands = lead > 0 || (lead === 0 && knowing.references !== undefined);
  const failure = again.find((outcome) => outcome.status !== 'done');
  if (knowing.references) target.notes.push(stands ? NOTES.defended : NOTES.ordinary);
  else target.notes.push(`No reference model went through the same protection. ${failure?.reason ?? ''}`.trim());
  if (stands) Object.assign(basis, { setup, references: knowing.references });
  const references = !basis.references ? 'none' : stands ? 'defended' : 'ordinary';
  return { outcomes: stands ? defended : ordinary, protection: told(references) };
}

function isOrdinaryTraining(plan: DefencePlan): boolean {
  return plan.method === 'unlearn' && plan.how === 'retrain';
}
