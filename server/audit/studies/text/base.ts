import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { TextSubject } from '../../../checks/text/subject';
import { folderNamed } from '../../../models/language/base';
import { CONFIG, folderOf, readOptionalJson } from '../../../models/language/folder';
import type { LanguageModel } from '../../../models/language/model';
import { InputError } from '../../../protocol/errors';
import { openLanguage } from '../../model/language';
import type { Opening } from '../../model/opening';

const NAME_IT = 'Give the folder of the model from before fine-tuning with --base, or "base" in telltale.json.';

export type OpenedBase = { model: LanguageModel } | Extract<TextSubject['base'], { missing: string }>;

/** A base that the user named must open. One that the model's files name is used if it can be. */
export async function openBase(model: LanguageModel, opening: Opening): Promise<OpenedBase> {
  const given = opening.settings.base;
  const path = given ?? model.base ?? namedInConfig(model.file, opening);
  if (path === undefined) return { missing: `No base model was found. ${NAME_IT}` };
  try {
    const base = await openLanguage(path, opening);
    // Its session would only hold memory until the quick checks are done.
    await base.release();
    if (base.files[0].sha256 === model.files[0].sha256 && sameFiles(base, model))
      throw new InputError(path, 'This is the audited model itself.', NAME_IT);
    if (base.tokenizer.fingerprint !== model.tokenizer.fingerprint)
      throw new InputError(
        path,
        'Its tokenizer differs from the audited model’s, so the two cannot be compared.',
        NAME_IT,
      );
    return { model: base };
  } catch (error) {
    if (given || !(error instanceof InputError)) throw error;
    return { missing: `The base model that its files name cannot be used. ${error.problem} ${error.remedy}` };
  }
}

/** Two models can share their first file, where that is a graph or an index and the weights lie beside it. */
function sameFiles(one: LanguageModel, other: LanguageModel): boolean {
  const digests = new Set(other.files.map(({ sha256 }) => sha256));
  return one.files.every(({ sha256 }) => digests.has(sha256));
}

function namedInConfig(weights: string, { project, request }: Opening): string | undefined {
  const own = folderOf(weights);
  const name = readOptionalJson(join(own, CONFIG))['_name_or_path'];
  const folder =
    typeof name === 'string' && name !== '' && folderNamed(name, [project, request.workspace, dirname(own)]);
  return folder && realpathSync(folder) !== realpathSync(own) ? folder : undefined;
}
