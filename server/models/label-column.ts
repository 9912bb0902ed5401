import { fieldNamed, namesRows, readNumbers, type Field, type Source } from '../data/field';
import { namesLabels } from '../data/roles';
import type { Ask } from '../protocol/ask';
import { InputError } from '../protocol/errors';
import type { Settings } from '../protocol/settings';
import { quoted } from '../protocol/wording';
import { indices } from '../stats/random';
import { allAmong, countingFrom, tallyLabels } from './classes';
import type { OnnxModel } from './onnx-model';

const USUAL_NAME = /^(?:y|labels?|targets?|class|outcome)$/i;
const ONE_HOT_NAME = /^(?:y|label|target|class|outcome)(?:[_ .-].+|\d+)$/i;
const FEW_LABELS = 20;

/** Names the column or array that holds the true answers. */
export async function findLabel(source: Source, model: OnnxModel, settings: Settings, ask: Ask): Promise<string> {
  const fed = [...model.inputs.map(({ name }) => name), ...(settings.features ?? [])];
  const taken = new Set(fed.map((name) => fieldNamed(source.fields, name)));
  const free = source.fields.filter((field) => !taken.has(field) && !field.isIndex && field.shape.length <= 1);
  const { kind } = source;
  const candidates = kind === 'bare-table' && free.length > 2 ? [free[free.length - 1], free[0]] : free;
  const fitsModel = (field: Field): boolean =>
    holdsClasses(field, settings.classes?.map(String) ?? model.classes, model);
  const clues: ((field: Field) => boolean)[] = [
    () => true,
    ({ name }) => (kind === 'archive' ? namesLabels(name) : USUAL_NAME.test(name)),
    ({ size }) => size === 1,
    fitsModel,
    (field) => kind === 'bare-table' && !model.width && tallyLabels(field, FEW_LABELS).size <= FEW_LABELS,
  ];
  for (const clue of clues) {
    const matching = candidates.filter(clue);
    if (matching.length === 1) return matching[0].name;
  }

  const ordered = kind === 'bare-table' ? candidates : lastFirst(candidates);
  const ranked = [...new Set([...ordered.filter(fitsModel), ...ordered])];
  const names = quoted(ranked.map(({ name }) => name));
  const unanswered = new InputError(
    source.file,
    candidates.length > 0 ? `It is not clear which of ${names} holds the true answers.` : 'It holds no true answers.',
    'Name their column with --label, or "label" in telltale.json; a file of labels goes in "trainLabels".',
  );
  if (candidates.length === 0) throw unanswered;
  const options = ranked.map((field) => ({
    value: field.name,
    label: kind === 'bare-table' ? `Column ${Number(field.name) + 1}` : field.name,
    description: quoted([...tallyLabels(field, 5).keys()].slice(0, 4)),
  }));
  const title = 'Which column holds the true answer (the label)?';
  return (await ask({ setting: 'label', title, kind: 'one', options }, unanswered))[0];
}

/** Columns such as label_cat and label_dog, or all those of a file of labels, of which each record marks just one. */
export function oneHotColumns(
  { fields }: Source,
  { width }: OnnxModel,
  holdsOnlyLabels: boolean,
): string[] | undefined {
  if (fields.some(({ name }) => USUAL_NAME.test(name))) return undefined;
  const columns = fields.filter((field) => (holdsOnlyLabels ? !namesRows(field) : ONE_HOT_NAME.test(field.name)));
  if (columns.length < 2 || columns.length !== (width ?? columns.length)) return undefined;
  if (!columns.every((field) => field.size === 1 && field.isNumeric())) return undefined;
  const records = Math.min(columns[0].records, 1000);
  const flags = readNumbers(columns, indices(records));
  const isOneHot = flags.every((flag) => flag === 0 || flag === 1) && flags.filter(Boolean).length === records;
  return isOneHot ? columns.map(({ name }) => name) : undefined;
}

export function labelFields(source: Source, label: string | string[]): Field[] {
  const { fields } = source;
  return [label].flat().map((name) => {
    const byPlace = name === 'last' ? fields.at(-1) : name === 'first' ? fields[0] : undefined;
    const field = fieldNamed(fields, name) ?? byPlace ?? (/^\d+$/.test(name) ? fields[Number(name)] : undefined);
    if (field) return field;
    const remedy =
      source.kind === 'bare-table'
        ? 'It has no header: give the label as "first", "last" or a position counted from 0.'
        : `Choose the label from ${quoted(lastFirst(fields).map((other) => other.name))}.`;
    throw new InputError(source.file, `It has no column "${name}" for the true answers.`, remedy);
  });
}

/** Labels mostly come last, and a message shows only the first few names. */
function lastFirst(fields: Field[]): Field[] {
  return fields.toReversed();
}

function holdsClasses(field: Field, classes: string[] | undefined, { width, classNames }: OnnxModel): boolean {
  const count = classes?.length ?? (width && Math.max(width, 2));
  if (!count || field.size > 1) return false;
  const labels = [...tallyLabels(field, 2 * count).keys()];
  if (labels.length < Math.max(2, count / 2) || labels.length > count) return false;
  if (classes && allAmong(labels, classes)) return true;
  if (classes && !allAmong(countingFrom(0, count), classes)) return false;
  return labels.length === count || allAmong(labels, [...countingFrom(0, count), ...(classNames ?? [])]);
}
