import { fromBinary, toBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema } from 'onnx-buf';
import type { Specimen } from '../checks/specimen';
import { inBatches, rangeOf } from '../data/survey';
import { exposeTensor } from '../graph/adapt';
import { cutAfter } from '../graph/node-values';
import { classPredictions, regressionPredictions } from '../models/predictions';
import { Predictor } from '../models/predictor';
import { Engine } from '../runtime/engine';
import type { Basis } from './report';
import { hasFeatures, type Target } from './target/target';

export function specimenOf({ target, engine }: Basis): Specimen {
  const { model, train, test, preprocessing, outputKind } = target;
  const { program } = model;
  const { chosen } = preprocessing;
  let predictor: Predictor | undefined;

  const query: Target['query'] = engine
    ? async (slots, rows) => {
        predictor ??= await Predictor.start(model.file, engine, train.slots);
        return predictor.outputs(slots, rows, chosen);
      }
    : target.query;
  const predict: Specimen['predict'] =
    query &&
    (async (slots, rows) => {
      const outputs = await query(slots, rows);
      return outputKind === 'regression'
        ? regressionPredictions(outputs, outputs, outputs.length / rows.length, rows.length)
        : classPredictions(outputs, outputKind, new Int32Array(rows.length), rows.length);
    });

  const trace: Specimen['trace'] = async (tensor, slots, rows, visit) => {
    const proto = program && fromBinary(ModelProtoSchema, program.bytes);
    if (!program || !proto?.graph) throw new Error('The model has no graph.');
    const output = exposeTensor(proto.graph, tensor);
    cutAfter(proto.graph, output);
    const own = await Engine.start(model.file, { ...program, bytes: toBinary(ModelProtoSchema, proto), output });
    try {
      const tracer = await Predictor.start(model.file, own, slots);
      const { width } = tracer;
      for (const [first, part] of inBatches(rows, width)) {
        const values = await tracer.outputs(slots, part, chosen);
        for (let at = 0; at < part.length; at++) visit(values.subarray(at * width, (at + 1) * width), first + at);
      }
    } finally {
      await own.release();
    }
  };

  return {
    task: target.predictions.task,
    graph: program && fromBinary(ModelProtoSchema, program.bytes).graph,
    folder: program?.folder ?? '',
    origin: model.origin,
    model,
    preparation: chosen,
    outputKind,
    classes: target.key.classes,
    train: hasFeatures(train) ? train : { ...train, slots: [] },
    test: hasFeatures(test) ? test : { ...test, slots: [] },
    image: chosen.image && { shape: chosen.image, range: rangeOf(target.statistics) },
    isRemote: target.access === 'endpoint',
    predict,
    trace,
  };
}
