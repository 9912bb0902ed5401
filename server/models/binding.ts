import { basename } from 'node:path';
import { fieldNamed, namesRows, sizeOf, type Field, type Source } from '../data/field';
import { fitPictures } from '../data/pictures/pictures';
import type { Features } from '../data/survey';
import type { Ask } from '../protocol/ask';
import { InputError } from '../protocol/errors';
import type { Settings } from '../protocol/settings';
import { count, plural, quoted } from '../protocol/wording';
import { fitDims, storedShape } from './arrangement';
import { tallyLabels } from './classes';
import type { ModelInput, OnnxModel } from './onnx-model';
import { pictureFit } from './picture-fit';

/** One of the model's inputs, and the fields that fill it. */
export interface Slot {
  input: ModelInput;
  fields: Field[];
  /** Of one record. */
  dims: number[];
  /** The records that it takes at once: a fixed number, `any`, or `none` for an input with no batch dimension. */
  batch: number | 'any' | 'none';
}

/** A file's fields apart from its labels. */
export type Unlabelled = Source;

/** Past this many columns, ticking them off in a list is no help. */
const MOST_COLUMNS_OFFERED = 200;

/** Matches the model's inputs to the training data. `answer` is set when the user had to choose the columns. */
export async function bindInputs(
  model: OnnxModel,
  data: Unlabelled,
  settings: Settings,
  ask: Ask,
): Promise<{ slots: Slot[]; answer?: string[] }> {
  const named = (names: string[]): Field[] => names.map((name) => requireField(data, name));
  if (model.inputs.length > 1) {
    const { features } = settings;
    const names = features?.length === model.inputs.length ? features : model.inputs.map(({ name }) => name);
    return { slots: named(names).map((field, at) => requireSlot(model, model.inputs[at], [field])) };
  }
  const [input] = model.inputs;
  const [image, ...others] = settings.features
    ? named(settings.features)
    : data.fields.filter(({ pictures }) => pictures);
  if (image?.pictures && others.length === 0) {
    const fit = pictureFit(input, image, image.pictures, settings);
    return { slots: [requireSlot(model, input, [fitPictures(image, image.pictures, fit)])] };
  }
  if (settings.features) return { slots: [requireSlot(model, input, named(settings.features))] };

  for (const fields of likelyFeatures(input, data, settings.slices ?? [])) {
    const slot = fields.length > 0 && slotOf(input, fields);
    if (slot) return { slots: [slot] };
  }
  const hasSpare = data.fields.length > 1 && data.fields.length <= MOST_COLUMNS_OFFERED;
  const wanted = recordSize(input);
  const mismatch = wrongShape(model, input, data.fields, data.file);
  if (!hasSpare || wanted >= sizeOf(data.fields)) throw mismatch;
  const isTable = data.kind !== 'archive';
  const answer = await ask(
    {
      setting: 'features',
      title: isTable ? `Which ${plural(wanted, 'column')} does the model take?` : 'Which array does the model take?',
      kind: isTable ? 'many' : 'one',
      options: data.fields.map((field) => ({ value: field.name, label: field.name, description: field.text(0) })),
    },
    mismatch,
  );
  return { slots: [requireSlot(model, input, named(answer))], answer };
}

/** Finds the training data's fields in the held-out data: by name, or by place where either has no names. */
export function bindAlike(slots: Slot[], train: Unlabelled, test: Unlabelled): Slot[] {
  const haveNames = train.kind === test.kind && (train.kind === 'table' || train.kind === 'archive');
  const describe = (fields: Field[]): string => storedShape(fields).map(count).join(' × ') || '1';
  const differ = (expected: Field[], found: Field[]): InputError =>
    new InputError(
      test.file,
      `Its records hold ${describe(found)} values, and those of ${basename(train.file)} hold ${describe(expected)}.`,
      'Save both sets in the same way, with the same columns.',
    );
  return slots.map((slot) => {
    const { fitted, name } = slot.fields[0];
    const images = test.fields.filter(({ pictures }) => pictures);
    if (fitted || (images.length > 0 && test.kind === 'archive')) {
      const image = fieldNamed(images, name) ?? images[0];
      if (fitted && image?.pictures) return { ...slot, fields: [fitPictures(image, image.pictures, fitted.fit)] };
      const problem = `Only one of it and ${basename(train.file)} holds images.`;
      throw new InputError(test.file, problem, 'Save both sets in the same way.');
    }
    const byPlace = (): Field[] => {
      if (train.fields.length === test.fields.length)
        return slot.fields.map((f) => test.fields[train.fields.indexOf(f)]);
      if (slots.length === 1 && test.kind !== 'bare-table') return test.fields.filter((field) => !numbersRows(field));
      if (slots.length === 1 && slot.fields.length === train.fields.length) return test.fields;
      throw differ(train.fields, test.fields);
    };
    const isSoleArray = test.kind === 'archive' && test.fields.length === 1 && slots.length === 1;
    const fields = haveNames && !isSoleArray ? slot.fields.map(({ name }) => requireField(test, name)) : byPlace();
    const [expected, found] = [slot.fields, fields].map((of) => storedShape(of).filter((length) => length > 1));
    const sameLayout = expected.length < 2 || found.length < 2 || String(expected) === String(found);
    if (sizeOf(fields) !== sizeOf(slot.fields) || !sameLayout) throw differ(slot.fields, fields);
    return { ...slot, fields };
  });
}

/** Whether the model cannot do without a column, as one called "is_valid" may be a feature. `fields` include the label. */
export function needsColumn(
  { inputs }: OnnxModel,
  { features = [] }: Settings,
  fields: Field[],
  column: Field,
): boolean {
  if ([...features, ...inputs.map(({ name }) => name)].some((name) => fieldNamed(fields, name) === column)) return true;
  if (features.length > 0 || inputs.length > 1 || column.size > 1 || !column.isNumeric()) return false;
  const others = fields.filter((field) => field !== column && !numbersRows(field));
  return !fields.some(({ pictures }) => pictures) && sizeOf(others) <= recordSize(inputs[0]);
}

function recordSize({ dims = [] }: ModelInput): number {
  return dims.slice(1).reduce<number>((size, length) => size * (length ?? 1), 1);
}

export function featuresOf(slots: Slot[]): Features {
  const fieldsFor = (isText: boolean): Field[] =>
    slots.filter(({ input }) => (input.type === 'string') === isText).flatMap(({ fields }) => fields);
  return { records: slots[0].fields[0].records, numeric: fieldsFor(false), text: fieldsFor(true) };
}

function likelyFeatures(input: ModelInput, { kind, fields }: Unlabelled, slices: string[]): Field[][] {
  const sliced = new Set(slices.map((name) => fieldNamed(fields, name)));
  const plain = fields.filter((field) => !numbersRows(field));
  const own = fieldNamed(fields, input.name);
  const blocks = kind === 'archive' ? fields : fields.filter(({ size }) => size > 1);
  const fitting = blocks.filter((field) => slotOf(input, [field]));
  return [
    own ? [own] : [],
    fitting.length === 1 ? fitting : [],
    ...(kind === 'archive' && fitting.length > 1 ? [] : [plain, fields]),
    plain.filter((field) => !sliced.has(field)),
    input.type === 'string' ? [] : plain.filter((field) => field.isNumeric()),
    kind === 'bare-table' && fields.length > 1 && isCounter(fields[0]) ? fields.slice(1) : [],
  ];
}

/** A column such as site_id, whose values repeat, may well be a feature. */
function numbersRows(field: Field): boolean {
  return field.isIndex ?? (namesRows(field) && tallyLabels(field).size > field.records / 2);
}

/** As pandas's index is when it is saved with no header: whole numbers, none of them twice. */
function isCounter(field: Field): boolean {
  const values = [...tallyLabels(field).keys()];
  return values.length === field.records && values.every((value) => /^\d+$/.test(value));
}

function slotOf(input: ModelInput, fields: Field[]): Slot | undefined {
  const stored = storedShape(fields);
  if (input.type === 'string' && fields.some(({ size }) => size > 1)) return undefined;
  if (!input.dims) return { input, fields, dims: stored, batch: 'any' };
  const [batch, ...record] = input.dims;
  const dims = input.dims.length > 0 && fitDims(record, stored);
  if (dims) return { input, fields, dims, batch: batch ?? 'any' };
  const whole = batch !== null && fitDims(input.dims, stored);
  return whole ? { input, fields, dims: whole, batch: 'none' } : undefined;
}

function requireSlot(model: OnnxModel, input: ModelInput, fields: Field[]): Slot {
  const slot = slotOf(input, fields);
  if (slot) return slot;
  throw wrongShape(model, input, fields, fields[0]?.file ?? model.file);
}

function requireField({ file, fields }: Unlabelled, name: string): Field {
  const field = fieldNamed(fields, name);
  if (field) return field;
  throw new InputError(
    file,
    `It has no column "${name}", which the model needs; apart from the label it has ${quoted(fields.map((other) => other.name))}.`,
    'Add or rename the column, or list the columns to feed under "features" in telltale.json.',
  );
}

function wrongShape(model: OnnxModel, input: ModelInput, fields: Field[], file: string): InputError {
  const shape = (dims: (number | null)[]): string => dims.map((length) => length ?? 'any').join(' × ') || '1';
  const wanted = shape(input.dims?.slice(1) ?? []);
  return new InputError(
    file,
    `Apart from the label its records hold ${shape(storedShape(fields))} values, and ${basename(model.file)} takes ${wanted}.`,
    'Check that this is the data of this model, or name the columns to feed with --features, or "features" in telltale.json.',
  );
}
