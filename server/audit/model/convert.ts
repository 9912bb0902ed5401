import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fieldNamed, looseName, type Source } from '../../data/field';
import { digestFile, sha256Of, type FileDigest } from '../../data/files';
import { partOf, readSource } from '../../data/source';
import type { OnnxModel } from '../../models/onnx-model';
import { ConversionCache, type Conversion, type Sources } from '../../models/python/conversions';
import { runPython } from '../../models/python/run';
import { sampleOf } from '../../models/python/sample';
import { cannotAsk } from '../../protocol/ask';
import { InputError } from '../../protocol/errors';
import type { Settings } from '../../protocol/settings';
import { quoted } from '../../protocol/wording';
import { openStore } from '../output/store';
import { Discovery } from '../project/discover';
import { chooseModelCode, type Survey } from './model-code';
import type { Opening } from './opening';

type Reply =
  Pick<Conversion, 'origin' | 'features' | 'sources'> | { needs: { sources: Sources } | { inputShapes: number[][] } };

/** Each model is loaded only when its turn comes. */
type SiblingOpener = (files: string[]) => Promise<(() => Promise<OnnxModel>)[]>;

const SIBLING_OPENERS = new WeakMap<OnnxModel, SiblingOpener>();
const CLASSICAL_FORMATS = ['pickle', 'xgboost', 'lightgbm'];

/** Has the user's Python convert a checkpoint, unless this user's cache holds that conversion. */
export async function convertCheckpoint(opening: Opening): Promise<{ model: OnnxModel; found: Settings }> {
  const { request, project, progress } = opening;
  const { checkpoint: file, workspace } = request;
  const call = { file, powers: request, progress };
  const checkpoint = await digestFile(file);
  const survey = await runPython<Survey>({
    ...call,
    command: 'survey',
    request: { file, workspace, ...buildSettings(opening.settings) },
  });
  const { format } = survey;
  const { found, sources } = await chooseModelCode(survey, opening);
  if (survey.runsCode) await permitCode(opening, checkpoint, sources);

  const data = await trainingData(opening);
  const sample = data && sampleOf(data, CLASSICAL_FORMATS.includes(format));
  const sampleHash = sha256Of(JSON.stringify(sample ?? null));
  for (;;) {
    const settings = { ...opening.settings, ...found };
    const cache = new ConversionCache(join(openStore(project), 'cache'), checkpoint, settings);
    const common = { workspace, sources, sample, ...buildSettings(settings) };
    const opened = async (conversion: Conversion): Promise<{ model: OnnxModel; found: Settings }> => {
      const model = await cache.open(conversion, settings.outputName);
      SIBLING_OPENERS.set(model, (files) => convertSiblings(files, { ...opening, settings }, common, sampleHash));
      return { model, found: { ...found, ...columnOrder(file, conversion.features, data, settings) } };
    };
    const recalled = await cache.recall();
    if (recalled?.sample === sampleHash) return opened(recalled);

    const folder = cache.draft();
    try {
      const { sha256 } = checkpoint;
      const job = { ...common, file, sha256, format, folder };
      const reply = await runPython<Reply>({ ...call, command: 'convert', request: job });
      if (!('needs' in reply)) return await opened(await cache.keep(folder, { ...reply, format, sample: sampleHash }));
      if ('sources' in reply.needs) await permitCode(opening, checkpoint, Object.assign(sources, reply.needs.sources));
      else found.inputShape = await askShape(opening, reply.needs.inputShapes);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
}

/** For a converted model, what opens other checkpoints of its kind: references, or the same run's earlier epochs. */
export function siblingOpenerOf(model: OnnxModel): SiblingOpener | undefined {
  return SIBLING_OPENERS.get(model);
}

async function convertSiblings(
  files: string[],
  opening: Opening,
  common: { sources: Sources },
  sample: string,
): Promise<(() => Promise<OnnxModel>)[]> {
  const { request, settings, project } = opening;
  const digests = await Promise.all(files.map(digestFile));
  const others = Object.fromEntries(digests.slice(1).map(({ path, sha256 }) => [path, sha256]));
  await permitCode(opening, digests[0], { ...common.sources, ...others });
  const caches = digests.map((digest) => new ConversionCache(join(openStore(project), 'cache'), digest, settings));
  const known = await Promise.all(caches.map((cache) => cache.recall()));
  const jobs = digests.flatMap(({ path, sha256 }, at) =>
    known[at]?.sample === sample ? [] : { at, file: path, sha256, folder: caches[at].draft() },
  );
  try {
    const call = { command: 'convert_all', request: { common, jobs }, file: dirname(files[0]), powers: request };
    const replies = jobs.length > 0 ? await runPython<Conversion[]>(call) : [];
    for (const [place, { at, folder }] of jobs.entries())
      known[at] = await caches[at].keep(folder, { ...replies[place], sample });
  } finally {
    for (const { folder } of jobs) rmSync(folder, { recursive: true, force: true });
  }
  return known.flatMap((conversion, at) => (conversion ? () => caches[at].open(conversion, settings.outputName) : []));
}

function buildSettings({ modelClass, modelSource, modelArguments, inputShape }: Settings): Settings {
  return { modelClass, modelSource, modelArguments, inputShape };
}

/** A yes covers the checkpoint, the files that run with it, and the arguments that they are given. */
function permitCode({ permit, settings }: Opening, checkpoint: FileDigest, sources: Sources): Promise<void> {
  const alongside = Object.keys(sources).sort();
  const parts = [
    ...alongside.map((path) => sources[path]),
    ...(settings.modelArguments ? [settings.modelArguments] : []),
  ];
  const sha256 = parts.length === 0 ? checkpoint.sha256 : sha256Of(JSON.stringify([checkpoint.sha256, ...parts]));
  return permit({ kind: 'code', file: checkpoint.path, sha256, ...(alongside.length > 0 && { alongside }) });
}

/** Undefined where it takes a question to find it. A fault in it is reported when the audit reads it. */
async function trainingData({ request, settings }: Opening): Promise<Source | undefined> {
  try {
    return partOf(await readSource(await new Discovery(request, settings, cannotAsk).train()), 'train');
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A model that knows its columns gets them by name, wherever they stand in the file. */
function columnOrder(file: string, features: string[] | null, data: Source | undefined, settings: Settings): Settings {
  if (!features || (data && data.kind !== 'table')) return {};
  const isKnown = (name: string): boolean => !data || fieldNamed(data.fields, name) !== undefined;
  if (!settings.features) return features.some(isKnown) ? { features } : {};
  const [own, given] = [features, settings.features].map((names) => String(names.map(looseName)));
  if (own === given || !data || !features.every(isKnown)) return {};
  const problem = `It was fitted on the columns ${quoted(features)}, and "features" lists others, or another order.`;
  throw new InputError(file, problem, 'Remove "features" from telltale.json, and leave out --features.');
}

async function askShape({ ask, request }: Opening, shapes: number[][]): Promise<number[]> {
  const options = shapes.map((shape) => ({ value: shape.join(','), label: shape.join(' × ') }));
  const unanswered = new InputError(
    request.checkpoint,
    'It runs on images of many sizes, and nothing says which it was trained on.',
    `Give the shape with --input-shape, such as ${options[0].value}, or "inputShape" in telltale.json.`,
  );
  const title = 'At what size were the images fed to the model in training?';
  const [answer] = await ask({ setting: 'inputShape', title, kind: 'one', options }, unanswered);
  const shape = shapes[options.findIndex(({ value }) => value === answer)];
  if (!shape) throw unanswered;
  return shape;
}
