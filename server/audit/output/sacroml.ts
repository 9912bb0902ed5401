import { randomUUID } from 'node:crypto';
import Papa from 'papaparse';
import { sacromlMetrics } from '../../checks/membership/sacroml-metrics';
import { sacromlSummary, SIGNIFICANCE } from '../../checks/membership/sacroml-summary';
import { readWhole } from '../../data/files';
import { InputError } from '../../protocol/errors';
import type { Report } from '../../protocol/report';
import { structuralResult, type StructureName } from '../../protocol/structure';

type Run = { metadata: object; [logger: string]: unknown };

const FLAGS: Record<string, StructureName> = {
  gen_error_risk: 'generalisationGap',
  unnecessary_risk: 'unnecessaryRisk',
  dof_risk: 'degreesOfFreedom',
  k_anonymity_risk: 'kAnonymity',
  class_disclosure_risk: 'classDisclosure',
  smallgroup_risk: 'smallGroups',
};

/** The report in the layout of SACRO-ML 2.0's report.json, with its curves inline. It holds no records. */
export function sacromlJson(report: Report, scoresFile: string): string {
  const runs = {
    'WorstCase attack': worstCase(report),
    'LiRA Attack': lira(report, scoresFile),
    'Structural Attack': structural(report),
  };
  const time = report.createdAt.replace(/(\d+)-(\d+)-(\d+)T([\d:]+).*/, '$3/$2/$1 $4');
  const telltale = { version: report.versions.telltale, report: report.id, risk: report.verdict.risk };
  const entries = Object.entries(runs).flatMap(([name, run]) => {
    if (!run) return [];
    const id = randomUUID();
    const metadata = { attack_name: name, ...run.metadata, target_model: report.model.path, telltale };
    return [[`${name}_${id}`, { log_id: id, log_time: time, ...run, metadata }]];
  });
  if (entries.length === 0) {
    const problem = "Its audit ran none of the checks that SACRO-ML's layout holds: worst case, LiRA and structure.";
    throw new InputError(report.model.path, problem, 'Audit it again without "only".');
  }
  return `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`;
}

function worstCase({ checks }: Report): Run | undefined {
  const details = checks.find(({ id }) => id === 'membership.worst-case')?.details;
  if (!details?.attack_experiment_logger) return undefined;
  const { attack_params, global_metrics, baseline_global_metrics } = details;
  const { attack_experiment_logger, dummy_attack_experiments_logger } = details;
  const metadata = { attack_params, global_metrics, baseline_global_metrics };
  return { metadata, attack_experiment_logger, dummy_attack_experiments_logger };
}

/** The strongest of LiRA's variants. */
function lira({ attacks, checks }: Report, scoresFile: string): Run | undefined {
  const attack = attacks.find(({ id }) => id.startsWith('membership.lira.'));
  if (!attack) return undefined;
  const options = { header: true, skipEmptyLines: true } as const;
  const { data } = Papa.parse<Record<string, string>>(readWhole(scoresFile).toString(), options);
  const [members, others] = ['train', 'test'].map((set) =>
    data.filter((row) => row.set === set && row[attack.id]).map((row) => Number(row[attack.id])),
  );
  if (members.length !== attack.members || others.length !== attack.nonMembers) {
    throw new InputError(scoresFile, 'This part of the report is damaged.', 'Audit the checkpoint again.');
  }
  // LiRA accuses above 0 and the metrics above a half. A shift, unlike a squeeze into 0 to 1, makes no ties.
  const shifted = Float64Array.from([...members, ...others], (score) => score + 0.5);
  // The thresholds are single records' scores.
  const { roc_thresh: _, ...metrics } = sacromlMetrics(shifted, members.length);
  const significance = (p: number): string => `${p <= SIGNIFICANCE ? 'S' : 'Not s'}ignificant at p=${SIGNIFICANCE}`;
  const metadata = {
    attack_params: {
      n_shadow_models: checks.find(({ id }) => id === 'membership.lira')?.metrics?.references,
      p_thresh: SIGNIFICANCE,
      mode: attack.id.includes('online') ? 'online-carlini' : 'offline',
      fix_variance: attack.id.endsWith('fixed'),
    },
    global_metrics: {
      PDIF_sig: significance(Math.exp(-metrics.PDIF01)),
      AUC_sig: significance(metrics.P_HIGHER_AUC),
      null_auc_3sd_range: sacromlSummary([metrics]).null_auc_3sd_range,
    },
  };
  return onlyInstance(metadata, metrics);
}

/** A flag that was not assessed is null, never false. */
function structural(report: Report): Run | undefined {
  const flags = Object.entries(FLAGS).map(([key, name]) => [key, structuralResult(report, name)?.flagged ?? null]);
  if (flags.every(([, flagged]) => flagged === null)) return undefined;
  const results = {
    test_acc: report.model.testAccuracy,
    train_acc: report.model.trainAccuracy,
    generalisation_gap: structuralResult(report, 'generalisationGap')?.metrics.generalisationGap ?? null,
    ...Object.fromEntries(flags),
    details: null,
  };
  const settings = {
    risk_appetite_config: report.settings.riskAppetite ?? 'default',
    safe_threshold: structuralResult(report, 'kAnonymity')?.metrics.threshold,
    safe_dof_threshold: structuralResult(report, 'degreesOfFreedom')?.metrics.threshold,
  };
  return onlyInstance({ attack_params: settings, global_metrics: results }, results);
}

function onlyInstance(metadata: object, metrics: object): Run {
  return { metadata, attack_experiment_logger: { attack_instance_logger: { instance_0: metrics } } };
}
