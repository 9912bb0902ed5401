import { isDeepStrictEqual } from 'node:util';
import type { InputFile, Report } from '../../protocol/report';
import { count, nounOf, plural, quoted } from '../../protocol/wording';
import type { Stored } from './audited';
import { scoreLines } from './score-lines';

/** Dropping a few records hardly blunts an audit. */
const ENOUGH_RECORDS = 0.8;

/** These say which of a file's records belong to each set. */
const SELECTING = ['split', 'trainValues', 'testValues', 'trainSheet', 'testSheet'] as const;

/** Why figures of the two reports do not describe the same records and the same job. Empty if they do. */
export function mismatches(first: Stored, second: Stored): string[] {
  const [one, other] = [first.report, second.report];
  if (one.model.task !== other.model.task)
    return [`The models do different jobs: ${one.model.task} and ${other.model.task}.`];
  const isSelectedAlike = SELECTING.every((name) => isDeepStrictEqual(one.settings[name], other.settings[name]));
  const differs = (set: 'train' | 'test'): boolean =>
    !isSelectedAlike || !areSameFiles(one.data[set].files, other.data[set].files);
  const sets = [differs('train') && 'training', differs('test') && 'held-out'].filter(Boolean);
  if (sets.length > 0 && !listSameRecords(first, second))
    return [`The audits used different ${sets.join(' and ')} data.`];
  const [label, otherLabel] = [one, other].map(({ data }) => (data.train.files.length > 1 ? '' : data.label));
  return label === otherLabel ? [] : [`The models predict different columns: ${quoted([label, otherLabel])}.`];
}

/** What `report`'s audit lacks of `other`'s, each in words that follow "The audit". */
export function shortfalls(report: Report, other: Report): string[] {
  const checks = other.checks.filter(
    ({ id, status, apart }) =>
      status === 'done' && !apart && !report.checks.some((own) => own.id === id && own.status === 'done'),
  );
  const attacks = other.attacks.filter(({ id }) => !report.attacks.some((own) => own.id === id));
  const ofNoMissingCheck = attacks.filter(({ id }) => !checks.some((check) => id.startsWith(check.id)));
  const missing = [...new Set([...checks, ...ofNoMissingCheck].map(({ title }) => title))];
  const [references, otherReferences] = [report, other].map((one) => one.references?.count ?? 0);
  const groups = (other.settings.slices ?? []).filter((column) => !report.settings.slices?.includes(column));
  const fewer = (set: 'train' | 'test', name: string): string | false => {
    const [own, others] = [report.data[set].audited, other.data[set].audited];
    const records = plural(own, `${name} ${nounOf(report.model.task)}`);
    return own < ENOUGH_RECORDS * others && `looked at ${records} against ${count(others)}`;
  };
  return [
    missing.length > 0 && `did not run ${quoted(missing, 4)}`,
    references < otherReferences && `used ${plural(references, 'reference model')} against ${count(otherReferences)}`,
    !(forgetsMore(report, other) && report.settings.maxRecords === other.settings.maxRecords) &&
      fewer('train', 'training'),
    fewer('test', 'held-out'),
    groups.length > 0 && `did not check the groups of ${quoted(groups)}`,
    isLaxer(report.policy, other.policy) && 'judged by laxer limits',
  ].filter((shortfall) => shortfall !== false);
}

/** Whether `report` keeps records out of its training set, as forgotten, that `other` may count in. */
export function forgetsMore({ settings }: Report, other: Report): boolean {
  return (['forget', 'forgetRows'] as const).some(
    (name) => settings[name] !== undefined && !isDeepStrictEqual(settings[name], other.settings[name]),
  );
}

/** An endpoint's file, or one that describes saved outputs, stays the same when the model behind it changes. */
export function isSameModel(one: Report, other: Report): boolean {
  const filesOf = ({ model, data }: Report): InputFile[] =>
    model.access ? [...model.files, ...data.train.files, ...data.test.files] : model.files;
  return one.model.access !== 'endpoint' && one.model.files.length > 0 && areSameFiles(filesOf(one), filesOf(other));
}

/** Saved outputs lie in the data's own files, whose hashes so differ from model to model. The records must tell. */
function listSameRecords(first: Stored, second: Stored): boolean {
  const identities = [first, second].map(({ report: { model }, folder }) =>
    model.access === 'saved-outputs' || model.access === 'saved-transcripts'
      ? Array.from(scoreLines(folder, ['set', 'row', 'label', 'speaker', 'utterances']), (line) => JSON.stringify(line))
      : [],
  );
  return identities[0].length > 0 && isDeepStrictEqual(identities[0], identities[1]);
}

function areSameFiles(files: InputFile[], others: InputFile[]): boolean {
  return files.length === others.length && files.every(({ sha256 }, at) => sha256 === others[at].sha256);
}

function isLaxer(policy: Report['policy'], other: Report['policy']): boolean {
  return (['high', 'medium'] as const).some(
    (level) => policy[level].auc > other[level].auc || policy[level].tprAt1PctFpr > other[level].tprAt1PctFpr,
  );
}
