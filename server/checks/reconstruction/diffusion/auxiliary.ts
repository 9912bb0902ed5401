import { fieldNamed, type Source } from '../../../data/field';
import { partOf, readSource } from '../../../data/source';
import { survey } from '../../../data/survey';
import { answerKey } from '../../../models/answers';
import { bindAlike, featuresOf, type Slot } from '../../../models/binding';
import { allAmong, tallyLabels } from '../../../models/classes';
import { findLabel, labelFields, oneHotColumns } from '../../../models/label-column';
import { InputError } from '../../../protocol/errors';
import type { Settings } from '../../../protocol/settings';
import { indices } from '../../../stats/random';
import type { Specimen } from '../../specimen';

/** Reads the setting "diffusionData" as the audited records were read. */
export async function readAuxiliary(
  file: string,
  { model, train, classes }: Specimen,
  settings: Settings,
): Promise<{ slots: Slot[]; labels: Int32Array }> {
  const source = partOf(await readSource(file), 'test');
  if (source.fields.filter(({ isIndex }) => !isIndex).length < 2) {
    const remedy = 'Give "diffusionData" a table or .npz that holds images and labels, or a folder for each class.';
    throw new InputError(file, 'It holds no labels.', remedy);
  }
  const has = (name: string): boolean => fieldNamed(source.fields, name) !== undefined;
  const { label } = settings;
  const isKnown = label !== undefined && (source.kind === 'bare-table' || [label].flat().every(has));
  const fields = labelFields(
    source,
    isKnown
      ? label
      : (oneHotColumns(source, model, false) ??
          (await findLabel(source, model, settings, (_question, error) => Promise.reject(error)))),
  );
  const fed = train.slots[0].fields;
  const kind = fed.every(({ name }) => has(name)) ? source.kind : 'array';
  const like: Source = { file: fed[0].file, kind, fields: fed, notes: [] };
  const slots = bindAlike(train.slots, like, { ...source, fields: source.fields.filter((f) => !fields.includes(f)) });
  const { records } = featuresOf(slots);
  if (fields[0].records !== records)
    throw new InputError(file, 'Its images and labels differ in number.', 'Give each image one label.');
  // The order of the classes must not be guessed again from a file that may lack some.
  const isNamed = fields[0].size === 1 && allAmong([...tallyLabels(fields[0]).keys()], classes);
  const key = answerKey(fields, model, classes.length, { ...settings, output: 'logits', ...(isNamed && { classes }) });
  return { slots, labels: Int32Array.from(key.read(fields, indices(records))) };
}

/** Equal records have equal fingerprints. */
export function fingerprintsOf(slots: Slot[]): Float64Array {
  return survey(featuresOf(slots)).fingerprints;
}
