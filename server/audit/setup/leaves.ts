import { fromBinary, toBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema } from 'onnx-buf';
import { inBatches } from '../../data/survey';
import { exposeTensor } from '../../graph/adapt';
import { leafOf, treeEnsembleOf } from '../../graph/trees';
import { Predictor } from '../../models/predictor';
import type { SetupResult } from '../../protocol/report';
import { percent } from '../../protocol/wording';
import { Engine } from '../../runtime/engine';
import { indices } from '../../stats/random';
import type { Target } from '../target/target';
import { CONFIRM_FEED, FEED_EXACTLY } from './feed';

/** Rounding at a threshold can empty the odd leaf. */
const MOST_EMPTY = 0.02;

/** Every leaf of a tree was grown around some training records, so rightly fed they reach them all. */
export async function doubtLeaves({ model, key, train, preprocessing }: Target): Promise<SetupResult | undefined> {
  if (!model.program) return undefined;
  const proto = fromBinary(ModelProtoSchema, model.program.bytes);
  const trees = proto.graph && treeEnsembleOf(proto.graph);
  if (!proto.graph || !trees) return undefined;
  const output = exposeTensor(proto.graph, trees.input);
  const engine = await Engine.start(model.file, { ...model.program, bytes: toBinary(ModelProtoSchema, proto), output });
  // CatBoost's symmetric trees have leaves that were always empty; those carry no weight.
  const empty = new Set([...trees.nodes.keys()].filter((at) => trees.nodes[at].isWeighted));
  const leaves = empty.size;
  try {
    const predictor = await Predictor.start(model.file, engine, train.slots);
    const { width } = predictor;
    for (const [, rows] of inBatches(indices(train.records), width * trees.roots.length)) {
      if (empty.size <= MOST_EMPTY * leaves) break;
      const values = await predictor.outputs(train.slots, rows, preprocessing.chosen);
      for (let start = 0; start < values.length; start += width) {
        const record = values.subarray(start, start + width);
        for (const root of trees.roots) empty.delete(leafOf(trees, root, record));
      }
    }
  } finally {
    await engine.release();
  }
  if (empty.size <= MOST_EMPTY * leaves) return undefined;
  return {
    id: 'setup.leaves',
    title: 'Did these records grow these trees?',
    status: 'doubtful',
    message: `No training record reaches ${percent(empty.size / leaves)} of the trees' leaves. Either this is not all of the training data, or it is not fed as in training.`,
    remedy: key.task === 'classification' ? CONFIRM_FEED : FEED_EXACTLY,
  };
}
