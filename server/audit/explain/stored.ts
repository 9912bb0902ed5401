import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { digestFile } from '../../data/files';
import { survey } from '../../data/survey';
import { Inquiry } from '../../explain/inquiry';
import { shownOf } from '../../explain/shown';
import { answerKey } from '../../models/answers';
import { featuresOf } from '../../models/binding';
import { candidatesOf } from '../../models/fit-preprocessing';
import { programOf } from '../../models/onnx-model';
import { Predictor } from '../../models/predictor';
import { withPaths } from '../../project/paths';
import { cannotAsk } from '../../protocol/ask';
import { InputError } from '../../protocol/errors';
import { METHOD_TITLES, type Explanation } from '../../protocol/explanation';
import { Report, REPORT_FILES, type InputFile } from '../../protocol/report';
import { nounOf, plural } from '../../protocol/wording';
import type { ExplainRequest, Progress } from '../../protocol/worker';
import { Engine } from '../../runtime/engine';
import { readStored } from '../output/export';
import { reopenCheckpoint } from '../model/open';
import { Discovery } from '../project/discover';
import { loadRecordSets } from '../target/record-sets';
import { toleranceOf } from '../target/target';
import { trainingOf } from './training';

const AUDIT_AGAIN = 'Audit the checkpoint again to explain its records.';
const LOADED = 0.1;

/** Explains a record of a stored report, with the model fed as it was in that audit. */
export async function explainStored(
  { folder, project, key: wanted }: ExplainRequest,
  progress: (progress: Progress) => void,
): Promise<Explanation> {
  progress({ stage: 'Loading the model and the data', fraction: 0 });
  const reportFile = join(folder, REPORT_FILES.report);
  const report = readStored(reportFile, Report);
  const kind = report.model.output;
  if (kind === 'text' || nounOf(report.model.task) !== 'record')
    throw new InputError(reportFile, 'Models of text and speech have no saliency maps.', 'Choose another report.');
  const files = [...report.model.files, ...report.data.train.files, ...report.data.test.files];
  await Promise.all(files.map((file) => requireUnchanged(project, file)));

  const settings = withPaths(report.settings, (path) => resolve(project, path));
  const checkpoint = resolve(project, report.model.files[0].path);
  const model = await reopenCheckpoint(checkpoint, settings, project);
  const discovery = new Discovery({ checkpoint, workspace: project }, settings, cannotAsk);
  const sets = await loadRecordSets(model, settings, discovery, cannotAsk);
  const { train, [wanted.set]: set } = sets;
  const preparation = candidatesOf(train.slots, survey(featuresOf(train.slots)).statistics, settings).find(
    ({ description }) => description === report.data.preprocessing.description,
  );
  if (!preparation) throw new InputError(reportFile, 'Its preprocessing cannot be repeated.', AUDIT_AGAIN);
  if (wanted.row > set.records)
    throw new InputError(set.files[0], `It has only ${plural(set.records, 'record')}.`, 'Choose one of them.');

  const [records, row] = [{ slots: set.slots, preparation }, wanted.row - 1];
  const engine = await Engine.start(checkpoint, programOf(model));
  let inquiry: Inquiry | undefined;
  try {
    const predictor = await Predictor.start(checkpoint, engine, train.slots);
    await engine.selectDevice({
      choice: report.device === 'cpu' ? 'cpu' : (settings.device ?? 'auto'),
      feeds: predictor.batchFeeds(set.slots, Uint32Array.of(row), preparation),
      tolerance: toleranceOf(model),
    });
    const training = trainingOf(train, answerKey(train.labels, model, predictor.width, settings), preparation);
    const setting = { model, engine, kind, training, seed: settings.seed ?? 0 };
    inquiry = await Inquiry.open(setting, records, row);
    if (wanted.target >= inquiry.subject.width)
      throw new InputError(
        checkpoint,
        `It has only ${plural(inquiry.subject.width, 'output')}.`,
        'Choose one of them.',
      );
    const stage = `Explaining with ${METHOD_TITLES[wanted.method]}`;
    const onProgress = (done: number): void => progress({ stage, fraction: LOADED + (1 - LOADED) * done });
    onProgress(0);
    const values = await inquiry.attribute(records, row, { ...wanted, progress: onProgress });
    return { ...wanted, ...shownOf(values, wanted.method, records, row) };
  } finally {
    await inquiry?.subject.release();
    await engine.release();
  }
}

async function requireUnchanged(project: string, { path, sha256 }: InputFile): Promise<void> {
  const file = resolve(project, path);
  if (!existsSync(file)) throw new InputError(file, 'It has been moved or deleted since this audit.', AUDIT_AGAIN);
  if ((await digestFile(file)).sha256 !== sha256)
    throw new InputError(file, 'It has changed since this audit.', AUDIT_AGAIN);
}
