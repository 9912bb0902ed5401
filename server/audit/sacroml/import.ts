import { basename, dirname } from 'node:path';
import type { ImportedReport, ImportedRun } from '../../protocol/imported';
import { releaseAdvice } from './advice';
import { readRuns, resultsOf, type Run, type Values } from './log';
import { membershipResults } from './membership';
import { otherResults } from './other-attacks';

const KINDS: [name: RegExp, title: string, introduction: string][] = [
  [/^worst.?case/i, 'Worst case', "An attacker who knows most of the training set learns from the model's outputs."],
  [/^lira/i, 'LiRA', 'Each output is compared with those of similar models, trained with and without the record.'],
  [/^qmia/i, 'QMIA', 'Each output is compared with what held-out records like it usually get.'],
  [/^meta/i, 'Combined attacks', "Other attacks' results for each record, taken together."],
  [/^structural/i, 'Structure', 'Rules of disclosure control, applied to the model and its outputs.'],
  [/^attribute/i, 'Attribute inference', 'An attacker who knows the rest of a record tries to fill in one feature.'],
  [/^instance/i, 'Stored rows', 'Some kinds of model keep training records inside them.'],
];

/** Reads a report that SACRO-ML wrote, with the array files beside it. */
export function importReport(file: string): ImportedReport {
  const { runs, notes } = readRuns(file);
  const titled = runs.map((run) => {
    const alike = runs.filter(({ name }) => name === run.name);
    const [, title = run.name, introduction = ''] = KINDS.find(([name]) => name.test(run.name)) ?? [];
    return { run, introduction, title: alike.length > 1 ? `${title}, run ${alike.indexOf(run) + 1}` : title };
  });
  const targets = runs.flatMap(({ metadata }) => (metadata.target_model ? metadata : []));
  if (new Set(targets.map((one) => JSON.stringify([one.target_model, one.target_model_params]))).size > 1) {
    notes.push('These attacks were run on more than one model. The advice above covers them all together.');
  }
  return {
    name: `${basename(dirname(file))}/${basename(file)}`,
    models: [...new Set(targets.map(({ target_model: model }) => String(model)))],
    advice: releaseAdvice(titled),
    notes,
    runs: titled.map(({ run, ...heading }) => ({ ...heading, ...contentsOf(run, dirname(file)) })),
  };
}

function contentsOf(run: Run, folder: string): Omit<ImportedRun, 'title' | 'introduction'> {
  const { metadata, instances } = run;
  const { evidence, warnings } = instances.some((instance) => 'AUC' in instance)
    ? membershipResults(run, folder)
    : { evidence: otherResults(resultsOf(run)), warnings: [] };
  if (run.status === 'failed') warnings.push(`The attack failed to run. ${run.fail_reason ?? ''}`.trim());
  else if (evidence.length === 0) warnings.push('It holds no results that Telltale can draw.');
  const folds = Object.entries({
    [`Results as named in the file${instances.length > 1 ? ', first try' : ''}`]: resultsOf(run),
    'The attack': { time: run.log_time, sacroml_version: metadata.sacroml_version, ...metadata.attack_params },
    'The model': { model: metadata.target_model ?? undefined, ...metadata.target_model_params },
  }).map(([title, values]) => ({ title, facts: factsOf(values, title === 'The model') }));
  return { evidence, warnings, folds: folds.filter(({ facts }) => facts.length > 0) };
}

/** Lists are left out of results, where they may hold records. */
function factsOf(values: Values, withLists: boolean): [string, string][] {
  return Object.entries(values).flatMap(([name, value]): [string, string][] => {
    if (value === undefined) return [];
    if (value === null) return [[name, 'none']];
    if (typeof value === 'object') return withLists ? [[name, JSON.stringify(value)]] : [];
    return [
      [name, String(typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value)],
    ];
  });
}
