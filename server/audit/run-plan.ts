import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Check, CheckContext } from '../checks/check';
import { readRiskAppetite } from '../checks/structure/risk-appetite';
import type { Predictions } from '../models/predictions';
import { STORE_FOLDER, type Gallery, type SetupResult } from '../protocol/report';
import type { Findings } from '../protocol/worker';
import { Random } from '../stats/random';
import type { References } from '../training/references';
import { exposedSoFar } from './findings/personal';
import { isRequested, tailorPlan, type Step } from './plan';
import { previewer } from './previewer';
import { clusterOf } from './references/cluster';
import type { TrainingOptions } from './references/options';
import { checkStandIns, doubtWithoutReferences } from './references/stand-in';
import { loadTraces } from './references/traces';
import { referencesFor, type NoReferences } from './references/train';
import { buildReport, type Basis } from './report';
import { doubtsOf, runCheck, type Outcome } from './run-check';
import { specimenOf } from './specimen';
import { forgettingOf } from './unlearning/forgetting';

export interface PlanListener {
  /** `done` is the share of the slow work. */
  progress(stage: string, done: number): void;
  provisional(findings: Findings): void | Promise<void>;
  confirm?(estimate: string): Promise<boolean>;
  preview?(gallery: Gallery): Promise<void>;
}

/** The share of the progress that the other slow checks take when references are trained too. */
const BEFORE_TRAINING = 0.2;

const usesReferences = (check: Check): boolean => check.needs.includes('references');

/** First what the provisional verdict rests on, and last what has no part in any verdict. */
const turnOf = ({ check }: Step): number => (check.apart ? 3 : check.selfTimed ? 2 : Number(check.cost === 'slow'));

/** Runs the checks in order, with a provisional report before each slow part and as the references double. */
export async function runPlan(basis: Basis, planned: Step[], listener: PlanListener): Promise<Outcome[]> {
  const { settings, target, project } = basis;
  const appetite = readRiskAppetite(settings.riskAppetite);
  const specimen = specimenOf(basis);
  const plan = tailorPlan(planned, specimen, settings);
  const running = plan.filter(({ check, skipped }) => check.cost === 'slow' && !skipped).map(({ check }) => check);
  const slow = running.filter(
    ({ needs, apart, selfTimed }) => !apart && !selfTimed && !needs.includes('references') && !needs.includes('traces'),
  );
  const share = running.some(usesReferences) ? BEFORE_TRAINING : 1;
  const traces = running.some(({ needs }) => needs.includes('traces')) ? await loadTraces(target, settings) : undefined;
  const outcomes: Outcome[] = [];
  const store = join(project, STORE_FOLDER);
  const common = {
    predictions: target.predictions,
    specimen,
    appetite,
    settings,
    traces,
    forgetting: await forgettingOf(basis),
    preview: previewer(listener),
    confirm: listener.confirm ?? (async () => true),
    cacheFolder: existsSync(store) ? join(store, 'cache') : undefined,
  };

  const run = (check: Check, deadline: number, progress: CheckContext['progress']): Promise<Outcome> => {
    const earlier = outcomes.flatMap((outcome) => (outcome.status === 'done' ? outcome.output.attacks : []));
    const random = new Random(settings.seed).fork(check.id);
    const { references } = basis;
    return runCheck(
      check,
      { ...common, references, earlier, random, progress, isRequested: isRequested(check, settings) },
      deadline,
    );
  };
  const show = async (known: Outcome[]): Promise<void> => {
    if (!known.some(({ status }) => status === 'done')) return;
    const [report, attacks] = buildReport(basis, known, true);
    await listener.provisional({ report, exposed: exposedSoFar(basis, known, attacks), project });
  };
  const showWith = async (references: References): Promise<void> => {
    basis.references = references;
    await show([
      ...outcomes,
      ...(await Promise.all(running.filter(usesReferences).map((check) => run(check, Infinity, () => {})))),
    ]);
  };

  let deadline = Infinity;
  let gathered: References | NoReferences | undefined;
  for (const { check, skipped } of plan.toSorted((a, b) => turnOf(a) - turnOf(b))) {
    if (skipped) {
      outcomes.push({ check, status: 'skipped', reason: skipped });
      continue;
    }
    if (check === running[0] && !settings.only) deadline = performance.now() + 1000 * settings.budget;
    if (running.includes(check) && (check.selfTimed || (!check.apart && !gathered))) await show(outcomes);
    if (usesReferences(check) && !gathered) {
      const asked = performance.now();
      const tell = (stage: string, done: number): void => listener.progress(stage, share + (1 - share) * done);
      gathered = await referencesFor(basis, { deadline, soFar: showWith, ...reporting(basis, tell) });
      // The wait in a cluster's queue is not taken from the other checks.
      if (basis.powers.slurm) deadline += performance.now() - asked;
      basis.references = 'models' in gathered ? gathered : undefined;
      basis.setup.push(...standingOf(gathered, target.predictions));
    }
    if (usesReferences(check) && gathered && 'reason' in gathered) {
      outcomes.push({ check, ...gathered });
      continue;
    }
    const place = slow.indexOf(check);
    const reached = (done: number): number =>
      place >= 0 ? (share * (place + done)) / slow.length : Number(running.includes(check));
    // Training may have used the budget up, and what it gave must not go to waste.
    const isTimed = place >= 0 || (check.apart && check.cost === 'slow' && !check.selfTimed);
    const stage = `${check.selfTimed && check.id.startsWith('reconstruction.') ? 'Reconstructing' : check.apart ? 'Checking' : 'Attacking'}: ${check.title}`;
    const outcome = await run(check, isTimed ? deadline : Infinity, (done) =>
      // These come when the bar is nearly full, and may take the longest.
      listener.progress(
        check.selfTimed ? `${stage} (${10 * Math.floor(10 * done)}%)` : stage,
        check.apart ? 1 : reached(done),
      ),
    );
    outcomes.push(outcome);
    basis.setup.push(...doubtsOf(outcome));
  }
  return plan.flatMap(({ check }) => outcomes.filter((outcome) => outcome.check === check));
}

function reporting(basis: Basis, tell: PlanListener['progress']): Pick<TrainingOptions, 'progress' | 'cluster'> {
  const now = { done: 0, of: 1, standing: '' };
  const update = (change: Partial<typeof now>): void => {
    const { done, of, standing } = Object.assign(now, change);
    tell(`Training reference models: ${done} of ${of}${standing && `. ${standing}`}`, done / of);
  };
  return {
    progress: (done, of) => update({ done, of }),
    cluster: clusterOf(basis, (standing) => update({ standing })),
  };
}

function standingOf(gathered: References | NoReferences, predictions: Predictions): SetupResult[] {
  if ('models' in gathered) return [checkStandIns(gathered, predictions)];
  // A failure or a spent budget rules out "low" by itself.
  const isUntrainable = gathered.status === 'skipped' && gathered.outOfTime === undefined;
  const doubt = isUntrainable && doubtWithoutReferences(gathered.reason, predictions);
  return doubt ? [doubt] : [];
}
