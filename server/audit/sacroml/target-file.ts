import { existsSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parse } from 'yaml';
import * as z from 'zod';
import { InputError, messageOf } from '../../protocol/errors';
import { isInside } from '../../protocol/inside';
import { readText } from './text';

export const TARGET_FILE = 'target.yaml';

const REMEDY = "Save the target again with SACRO-ML's Target.save.";

const TargetFile = z.looseObject({
  dataset_name: z.string().nullish(),
  model_type: z.string().nullish(),
  model_name: z.string().nullish(),
  model_params: z.record(z.string(), z.unknown()).nullish(),
});

export interface SacromlTarget extends z.infer<typeof TargetFile> {
  /** The file that `<name>_path` gives, if it gives one. */
  fileOf(name: string): string | undefined;
}

export function readTargetFile(file: string): SacromlTarget {
  const text = readText(file).replace(/\r\n?/g, '\n');
  let contents: z.infer<typeof TargetFile>;
  try {
    // Python's tags, such as a tuple's, are read as plain lists.
    contents = TargetFile.parse(parse(text, { logLevel: 'error' }));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    throw new InputError(file, `It does not describe a SACRO-ML target (${cause.split('\n')[0]}).`, REMEDY);
  }
  const folder = dirname(file);
  const fileOf = (name: string): string | undefined => {
    const given = contents[`${name}_path`];
    if (!given) return undefined;
    const path = resolve(folder, String(given));
    const refuse = (problem: string): never => {
      throw new InputError(file, `Its ${name}_path, "${String(given)}", ${problem}.`, REMEDY);
    };
    if (!isInside(folder, path)) refuse("leads out of the target's folder");
    if (!existsSync(path)) refuse('names no file');
    if (!isInside(realpathSync(folder), realpathSync(path))) refuse("is a link that leads out of the target's folder");
    return path;
  };
  return { ...contents, fileOf };
}
