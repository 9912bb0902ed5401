import type { PageContent } from '../../server/protocol/page';
import type { InputFile, Report } from '../../server/protocol/report';
import { capitalised, count, nounOf, percent, plural, quoted } from '../../server/protocol/wording';
import { element, type Child } from '../dom';
import { formatBytes, formatSeconds, formatSignificant } from '../format';
import { disclosure, rowSummary } from '../parts/disclosure';
import { bulletList, facts, type Fact } from '../parts/facts';
import type { Section } from '../parts/section';
import { missingValue, plainTable } from '../parts/table';

const DEVICE_NAMES: Record<Report['device'], string> = {
  cpu: 'CPU',
  webgpu: 'WebGPU',
  cuda: 'CUDA',
  dml: 'DirectML',
  coreml: 'Core ML',
};

export function methodSection({ report }: PageContent): Section {
  return {
    id: 'method',
    link: 'Details',
    title: 'How the audit ran',
    introduction: 'All that is needed to check it or to repeat it.',
    body: element(
      'div',
      { class: 'card rows' },
      [dataFold, preprocessingFold, modelFold, runFold, filesFold, settingsFold].map((fold) => fold(report)),
    ),
  };
}

function fold(title: string, gist: string, body: () => Child): HTMLElement {
  return disclosure({ key: `method:${title}`, summary: rowSummary(title, gist) }, body);
}

function dataFold({ model, data: { train, test, label, notes } }: Report): HTMLElement {
  const noun = nounOf(model.task);
  const describe = ({ files, records, audited }: typeof train) => [
    files.map(({ path }) => [element('code', {}, path), ' ']),
    element('small', {}, `${count(audited)} of ${plural(records, noun)} audited`),
  ];
  const gist = `${count(train.audited + test.audited)} of ${plural(train.records + test.records, noun)} audited`;
  return fold('Data', notes.length > 0 ? `${gist}, with ${plural(notes.length, 'note')}` : gist, () =>
    facts([
      [`Training ${noun}s`, describe(train)],
      [`Held-out ${noun}s`, describe(test)],
      ['Label', noun === 'record' && label],
      ['Notes', bulletList(notes)],
    ]),
  );
}

function preprocessingFold({ model, data: { preprocessing } }: Report): HTMLElement {
  const { name, description, detected, tried } = preprocessing;
  const detection = tried.length > 1 ? 'Of those tried, it fits the training records best.' : 'Chosen by Telltale.';
  const choice = detected
    ? `${detection} If training did something else, set "preprocessing" in telltale.json.`
    : 'Given in the settings.';
  const candidates = tried.map((candidate, index) => [
    [candidate.description, index === 0 && [' ', element('span', { class: 'tag' }, 'Chosen')]],
    candidate.accuracy === null ? missingValue() : percent(candidate.accuracy),
    formatSignificant(candidate.loss),
  ]);
  const columns = [{ label: 'Tried' }, { label: 'Accuracy', numeric: true }, { label: 'Loss', numeric: true }];
  const gist = capitalised(description);
  if (nounOf(model.task) !== 'record') return fold('Preprocessing', gist, () => facts([['Choice', gist]]));
  if (model.access?.startsWith('saved-'))
    return fold('Preprocessing', gist, () => facts([['Choice', 'No model was run.']]));
  return fold('Preprocessing', tried.length > 0 ? `${gist} (detected)` : gist, () => [
    facts([
      ['Setting', element('code', {}, name)],
      ['Choice', choice],
    ]),
    tried.length > 0 && plainTable('Preprocessing tried', columns, candidates),
  ]);
}

function modelFold({ model }: Report): HTMLElement {
  const both = (train: number | null, test: number | null, format: (value: number) => string) =>
    train !== null &&
    test !== null &&
    `${format(train)} on training ${nounOf(model.task)}s, ${format(test)} on held-out ones`;
  if (model.task === 'text')
    return fold('Model', model.access ? 'Saved completions of a language model' : 'Language model', () =>
      facts([
        ['Next token right', both(model.trainAccuracy, model.testAccuracy, percent)],
        ['Loss per token', both(model.trainLoss, model.testLoss, formatSignificant)],
      ]),
    );
  if (model.task === 'speech')
    return fold('Model', model.access ? 'Saved transcripts of a speech recogniser' : 'Speech recogniser', () =>
      facts([['Word error rate', both(model.trainLoss, model.testLoss, percent)]]),
    );
  if (model.access === 'saved-losses')
    return fold('Model', 'Saved losses', () =>
      facts([['Mean loss', both(model.trainLoss, model.testLoss, formatSignificant)]]),
    );
  const gist =
    model.task === 'regression' ? 'Regressor' : `Classifier with ${plural(model.classes.length, 'class', 'classes')}`;
  return fold('Model', gist, () =>
    facts([
      ['Output', [element('code', {}, model.outputName), `, read as ${model.output}`]],
      ['Classes', quoted(model.classes, 20)],
      ['Accuracy', both(model.trainAccuracy, model.testAccuracy, percent)],
      ['Mean loss', both(model.trainLoss, model.testLoss, formatSignificant)],
    ]),
  );
}

function runFold({ device, deviceNotes, seconds, settings, versions, model }: Report): HTMLElement {
  if (model.access) {
    const source = model.access === 'endpoint' ? 'querying an endpoint' : 'from saved outputs';
    return fold('Run', `${formatSeconds(seconds)}, ${source}`, () =>
      facts([
        ['Seed', settings.seed?.toString()],
        ['Version', `Telltale ${versions.telltale}`],
      ]),
    );
  }
  return fold('Run', `${formatSeconds(seconds)} on ${DEVICE_NAMES[device]}`, () =>
    facts([
      ['Device', DEVICE_NAMES[device]],
      ['Devices tried', bulletList(deviceNotes)],
      ['Seed', settings.seed?.toString()],
      ['Versions', `Telltale ${versions.telltale}, ONNX Runtime ${versions.onnxruntime}`],
    ]),
  );
}

function filesFold({ model, data }: Report): HTMLElement {
  // One .npz file can hold both sets.
  const files = new Map([...model.files, ...data.train.files, ...data.test.files].map((file) => [file.path, file]));
  const describe = ({ path, sha256, bytes }: InputFile): Fact => [
    path,
    [element('code', {}, sha256), ' ', element('small', {}, `(${formatBytes(bytes)})`)],
  ];
  return fold('Files', `SHA-256 of ${plural(files.size, 'file')}`, () =>
    facts([...files.values()].map(describe), 'files'),
  );
}

function settingsFold({ settings, policy }: Report): HTMLElement {
  return fold('Settings', 'Every setting in force, defaults included', () =>
    facts(
      Object.entries({ ...settings, policy }).map(([name, value]) => [
        name,
        element('code', {}, JSON.stringify(value)),
      ]),
    ),
  );
}
