import { readdirSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { firstBrokenRecord, interpret, type Reading } from '../../models/interpret';
import { loadOnnxModel, programOf, type OnnxModel } from '../../models/onnx-model';
import type { Predictions } from '../../models/predictions';
import { Predictor } from '../../models/predictor';
import { codeOf, InputError, messageOf } from '../../protocol/errors';
import { plural } from '../../protocol/wording';
import { Engine } from '../../runtime/engine';
import { siblingOpenerOf } from '../model/convert';
import type { FullSettings } from '../project/project';
import { joined, type Target } from '../target/target';

export interface Checkpoint {
  file: string;
  open(): Promise<OnnxModel>;
}

/**
 * A folder's checkpoints in natural order of name, so that epoch-2 precedes epoch-10. They are its ONNX files, or if
 * it has none and Python converted the audited model, the files with that model's extension.
 */
export async function checkpointsIn(
  folder: string,
  fewest: number,
  model: OnnxModel,
  { outputName }: FullSettings,
): Promise<Checkpoint[]> {
  const convert = siblingOpenerOf(model);
  const kinds = convert ? ['.onnx', extname(model.file).toLowerCase()] : ['.onnx'];
  const remedy = `Name a folder with at least ${fewest} ${kinds.join(' or ')} files.`;
  let names: string[];
  try {
    names = readdirSync(folder).filter((name) => !name.startsWith('.'));
  } catch (error) {
    const causes: Record<string, string> = { ENOENT: 'There is no such folder.', ENOTDIR: 'It is not a folder.' };
    throw new InputError(folder, causes[codeOf(error) ?? ''] ?? `It cannot be read (${messageOf(error)}).`, remedy);
  }
  const [exports, alike = []] = kinds.map((kind) => names.filter((name) => extname(name).toLowerCase() === kind));
  const files = (exports.length > 0 ? exports : alike)
    .sort(new Intl.Collator('en', { numeric: true }).compare)
    .map((name) => join(folder, name));
  if (files.length < fewest) throw new InputError(folder, `It holds ${plural(files.length, 'checkpoint')}.`, remedy);
  const openers = exports.length === 0 ? await convert?.(files) : undefined;
  return files.map((file, at) => ({ file, open: openers?.[at] ?? (() => loadOnnxModel(file, outputName)) }));
}

/** What another checkpoint says of the audited members and of `testRows`, fed as the audited model is. */
export async function predictionsOf(
  { file, open }: Checkpoint,
  target: Target,
  settings: FullSettings,
  testRows: Uint32Array,
): Promise<Predictions> {
  const { train, test, key, preprocessing } = target;
  const unlike = (part: string): InputError =>
    new InputError(
      file,
      `Its ${part} differ from those of ${basename(target.model.file)}.`,
      'Export it in the same way as the audited model, or move it out of this folder.',
    );
  const model = await open();
  if (inputsOf(model) !== inputsOf(target.model)) throw unlike('inputs');
  if (String(model.classes) !== String(target.model.classes)) throw unlike('classes');

  const engine = await Engine.start(file, programOf(model));
  try {
    const predictor = await Predictor.start(file, engine, train.slots);
    const { width } = predictor;
    if (!fitsWidth(width, target.predictions)) throw unlike('outputs');
    const outputs = joined(
      await predictor.outputs(train.slots, train.rows, preprocessing.chosen),
      await predictor.outputs(test.slots, testRows, preprocessing.chosen),
    );
    // An early checkpoint's lone logit can stay within 0 and 1, and would pass for a probability.
    const reading: Reading = { file, task: key.task, width, kind: width === 1 ? target.outputKind : settings.output };
    if (firstBrokenRecord(reading, outputs) >= 0)
      throw new InputError(file, 'It answers NaN or infinity.', 'Check that its training did not diverge.');
    return interpret(reading, outputs, answersOf(target, testRows), train.rows.length).predictions;
  } finally {
    await engine.release();
  }
}

export function answersOf({ key, train, test }: Target, testRows: Uint32Array): Float64Array {
  return joined(key.read(train.labels, train.rows), key.read(test.labels, testRows));
}

/** One value can stand for two classes. */
export function fitsWidth(width: number, own: Predictions): boolean {
  return width === own.width || (width === 1 && own.task === 'classification' && own.width === 2);
}

function inputsOf({ inputs }: OnnxModel): string {
  return JSON.stringify(inputs.map(({ name, type, dims }) => [name, type, dims]));
}
