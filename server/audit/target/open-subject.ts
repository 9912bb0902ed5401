import { digestFile } from '../../data/files';
import { DATA_FILE_NAME } from '../../data/source';
import { readDescription } from '../../models/description';
import { programOf } from '../../models/onnx-model';
import { readSavedOutputs } from '../../models/saved/read';
import { PredictionsFile } from '../../protocol/descriptions';
import { Engine } from '../../runtime/engine';
import { openCheckpoint } from '../model/open';
import { openEndpoint, type EndpointOpening } from './open-endpoint';
import { savedSubject } from './saved';
import type { Subject } from './subject';
import { prepareTarget } from './target';

export async function openSubject(opening: EndpointOpening): Promise<Subject> {
  const { request, settings } = opening;
  const file = request.checkpoint;
  if (/\.endpoint\.json$/i.test(file)) return openEndpoint(opening);
  if (/\.predictions\.json$/i.test(file) || DATA_FILE_NAME.test(file)) {
    // The settings' data belongs to models that can be run, so only this run's flags add to a bare table.
    const { test, trainLabels, testLabels } = request.overrides ?? {};
    const described = DATA_FILE_NAME.test(file)
      ? { train: file, test, trainLabels, testLabels }
      : readDescription(file, PredictionsFile);
    const label = typeof settings.label === 'string' ? settings.label : undefined;
    return savedSubject([await digestFile(file)], await readSavedOutputs(file, { label, ...described }));
  }
  const { model, found } = await openCheckpoint(opening);
  const engine = await Engine.start(file, programOf(model));
  return {
    model,
    found,
    engine,
    target: (sets, options) => prepareTarget(model, engine, sets, options),
    release: () => engine.release(),
  };
}
