import type { ParseError } from 'jsonc-parser';
import type * as z from 'zod';
import { readWhole, type FileDigest } from '../data/files';
import { parseJsonc } from '../data/jsonc';
import { InputError } from '../protocol/errors';
import type { OnnxModel } from './onnx-model';

/** Reads a JSON file that stands for a model. Messages never quote its values, which may hold a secret. */
export function readDescription<T>(file: string, schema: z.ZodType<T>): T {
  const bytes = readWhole(file);
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  const errors: ParseError[] = [];
  const json = parseJsonc(file, text, errors);
  if (errors.length > 0) {
    const line = text.slice(0, errors[0].offset).split('\n').length;
    throw new InputError(file, `It is not valid JSON on line ${line}.`, 'Correct that line.');
  }
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const place = path.length > 0 ? `"${path.join(' → ')}" is wrong` : 'It is not as Telltale expects';
  throw new InputError(file, `${place} (${message}).`, 'Correct it. The editor lists what is allowed.');
}

/** A model that is known only by its answers. The first of `files` stands for it. */
export function modelWithoutGraph(files: FileDigest[], known: Partial<OnnxModel>): OnnxModel {
  const unknown = { width: undefined, classes: undefined, classNames: undefined, lastOperator: undefined };
  return { file: files[0].path, files, inputs: [], outputName: '', halfPrecision: false, ...unknown, ...known };
}
