import * as z from 'zod';
import { nestsTooDeeply, tooDeeplyNested } from '../../data/limits';
import { InputError, messageOf } from '../../protocol/errors';
import { readText } from './text';

const Values = z.record(z.string(), z.unknown());
export type Values = z.infer<typeof Values>;

const Experiment = z.object({ attack_instance_logger: z.record(z.string(), Values).default({}) });

const Entry = z.object({
  log_time: z.string().optional(),
  status: z.string().optional(),
  fail_reason: z.string().optional(),
  metadata: z.object({
    sacroml_version: z.string().optional(),
    attack_name: z.string().optional(),
    attack: z.string().optional(),
    attack_params: Values.nullish(),
    global_metrics: Values.nullish(),
    baseline_global_metrics: Values.nullish(),
    target_model: z.string().nullish(),
    target_model_params: Values.nullish(),
  }),
  attack_experiment_logger: Experiment.optional(),
  dummy_attack_experiments_logger: z.record(z.string(), Experiment).optional(),
});

/** One run of one attack, as SACRO-ML logs it. */
export interface Run extends z.infer<typeof Entry> {
  name: string;
  /** Each repetition's metrics. */
  instances: Values[];
  /** The same for the attack on made-up outputs. */
  dummies: Values[];
}

const REMEDY = 'Open the report.json that SACRO-ML wrote in its output folder.';

/** Python writes NaN and Infinity bare, which JSON forbids. Strings are matched first, so as to be left alone. */
const STRING_OR_NON_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|-?Infinity|NaN/g;

export function readRuns(file: string): { runs: Run[]; notes: string[] } {
  const parsed = readPythonJson(file);
  if (nestsTooDeeply(parsed)) throw tooDeeplyNested(file);
  const json = Values.safeParse(parsed).data ?? {};
  // Early releases wrote one run to a file, with no key around it.
  const entries = 'metadata' in json ? [['Attack', json] as const] : Object.entries(json);
  const runs: Run[] = [];
  const notes: string[] = [];
  for (const [key, value] of entries) {
    const { data: entry, error } = Entry.safeParse(value);
    if (!entry) {
      const place = error.issues[0].path.join('.');
      notes.push(`"${key}" is left out: it is not laid out as an attack's results${place && ` (see ${place})`}.`);
      continue;
    }
    runs.push({
      ...entry,
      name: entry.metadata.attack_name ?? entry.metadata.attack ?? key.replace(/_[\da-f-]{36}$/, ''),
      instances: instancesOf(entry.attack_experiment_logger),
      dummies: Object.values(entry.dummy_attack_experiments_logger ?? {}).flatMap(instancesOf),
    });
  }
  if (!runs.some((run) => run.attack_experiment_logger ?? run.status)) {
    throw new InputError(file, 'It holds no results of a SACRO-ML attack.', REMEDY);
  }
  return { runs, notes };
}

export function numberIn(values: Values | null | undefined, name: string): number | null {
  const value = values?.[name];
  return typeof value === 'number' && Number.isFinite(value) ? value : null;
}

/** A metric's values over the repetitions that have one. */
export function numbersIn(instances: Values[], name: string): number[] {
  return instances.flatMap((instance) => numberIn(instance, name) ?? []);
}

export function meanIn(instances: Values[], name: string): number | null {
  const values = numbersIn(instances, name);
  return values.length > 0 ? values.reduce((sum, value) => sum + value) / values.length : null;
}

/** Old releases put some results among the global metrics alone. */
export function resultsOf({ metadata, instances }: Run): Values {
  return { ...metadata.global_metrics, ...instances.at(0) };
}

function instancesOf(experiment?: z.infer<typeof Experiment>): Values[] {
  return Object.values(experiment?.attack_instance_logger ?? {});
}

function readPythonJson(file: string): unknown {
  const text = readText(file);
  try {
    return JSON.parse(text.replace(STRING_OR_NON_FINITE, (token) => (token.startsWith('"') ? token : 'null')));
  } catch (error) {
    throw new InputError(file, `It is not JSON, or is cut short (${messageOf(error)}).`, REMEDY);
  }
}
