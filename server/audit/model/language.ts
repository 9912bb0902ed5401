import { existsSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { digestFile, requireFile, sha256Of, type FileDigest } from '../../data/files';
import { baseFolderOf } from '../../models/language/base';
import { ADAPTER_CONFIG, CONFIG, isAdapter } from '../../models/language/folder';
import type { LanguageModel, LanguageOptions } from '../../models/language/model';
import { openLanguageModel } from '../../models/language/open';
import { ConversionCache, type Conversion } from '../../models/python/conversions';
import { runPython } from '../../models/python/run';
import { InputError } from '../../protocol/errors';
import { FOLDER_WEIGHTS, weightsIn } from '../../protocol/model-folder';
import { openStore } from '../output/store';
import type { Opening } from './opening';

/** What transformers and peft read of a folder, and so what a conversion depends on. */
const MODEL_PARTS =
  /^(?:(?:adapter_)?model.*\.safetensors(?:\.index\.json)?|(?:adapter_|generation_|tokenizer_)?config\.json|tokenizer\.(?:json|model)|vocab\.json|merges\.txt|(?:special_tokens_map|added_tokens)\.json|chat_template\.jinja)$/;

/** Opens a language model by its folder or its weights. The user's Python converts any but ONNX, once. */
export async function openLanguage(path: string, opening: Opening): Promise<LanguageModel> {
  const file = weightsIn(path);
  if (existsSync(file) && !/\.(?:onnx|safetensors|index\.json)$/.test(file)) {
    const problem = 'It is not a Hugging Face model with a config.json and weights as safetensors or ONNX.';
    throw new InputError(path, problem, 'Save the model with save_pretrained(folder).');
  }
  requireFile(file);
  const options = { device: opening.settings.device, cacheFolder: join(openStore(opening.project), 'cache') };
  return file.endsWith('.onnx') ? openLanguageModel(file, options) : openConverted(file, opening, options);
}

async function openConverted(
  file: string,
  opening: Opening,
  options: LanguageOptions & { cacheFolder: string },
): Promise<LanguageModel> {
  const base = isAdapter(file) ? baseOf(file, opening) : undefined;
  const files = await digestParts(file, base);
  const sha256 = sha256Of(JSON.stringify(files.map((part) => part.sha256)));
  const cache = new ConversionCache(options.cacheFolder, { ...files[0], sha256 }, {});
  if (!(await cache.recall())) {
    const folder = cache.draft();
    try {
      const origin = await runPython<Conversion['origin']>({
        command: 'convert_language',
        request: { model: dirname(base ?? file), adapter: base && dirname(file), folder },
        file,
        powers: opening.request,
        progress: opening.progress,
        env: { HF_HUB_OFFLINE: '1', HF_HUB_DISABLE_TELEMETRY: '1' },
      });
      await cache.keep(folder, { format: 'transformers', origin, features: null, sources: {}, sample: '' });
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
  return { ...(await openLanguageModel(join(cache.folder, 'model.onnx'), options, file)), files, base };
}

/** The adapter's own word comes first: the setting names a model to compare with, which may be another. */
function baseOf(adapter: string, { settings, request, project }: Opening): string {
  let folder: string;
  try {
    folder = baseFolderOf(adapter, [project, request.workspace]);
  } catch (error) {
    if (!settings.base) throw error;
    folder = existsSync(join(settings.base, CONFIG)) ? settings.base : dirname(settings.base);
  }
  const names = FOLDER_WEIGHTS.filter((name) => name.startsWith('model.safetensors'));
  const weights = names.map((name) => join(folder, name)).find((one) => existsSync(one));
  if (weights) return weights;
  const problem = `The adapter's base model has no weights as safetensors in ${folder}.`;
  throw new InputError(
    join(dirname(adapter), ADAPTER_CONFIG),
    problem,
    'Save that model there with save_pretrained(folder).',
  );
}

function digestParts(file: string, base: string | undefined): Promise<FileDigest[]> {
  const partsOf = (weights: string): string[] =>
    readdirSync(dirname(weights))
      .filter((name) => MODEL_PARTS.test(name))
      .sort()
      .map((name) => join(dirname(weights), name));
  return Promise.all([...new Set([file, ...partsOf(file), ...(base ? partsOf(base) : [])])].map(digestFile));
}
