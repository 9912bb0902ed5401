// Takes one noiseless step of DP-SGD on FOLDER/model.onnx, writes each weight before and after, and prints how it clipped.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { netOf } from '../../server/graph/net/read';
import { floatsOf } from '../../server/graph/net/tensors';
import { traceNet } from '../../server/graph/net/trace';
import type { Feed } from '../../server/runtime/session';
import { indices } from '../../server/stats/random';
import { architectureOf } from '../../server/training/architecture';
import { batchOf } from '../../server/training/examples';
import { optimiserOf } from '../../server/training/optimiser';
import { withGroupNormalisation } from '../../server/training/private/group-norm';
import { PrivateTrainer } from '../../server/training/private/private-trainer';
import { Secrets } from '../../server/training/private/secrets';

async function main(folder: string) {
  const bytes = (name: string) => new Uint8Array(readFileSync(join(folder, name)));
  const { dims, type, clip, rate } = JSON.parse(readFileSync(join(folder, 'request.json'), 'utf8'));
  const [records] = dims;
  const data = new (type === 'int64' ? BigInt64Array : Float32Array)(bytes('x').buffer);
  const inputs = { input: { type, dims, data } };
  const answers: Feed = { type: 'float32', dims: [records, 10], data: new Float32Array(bytes('y').buffer) };
  const net = netOf('model.onnx', { bytes: bytes('model.onnx'), folder });
  const trace = await traceNet(net, [batchOf(inputs, [0, 1]), batchOf(inputs, [0, 1, 2])]);
  const architecture = withGroupNormalisation(architectureOf(net, net.outputs[0], trace, false));
  const optimiser = optimiserOf({ optimizer: 'sgd', learningRate: rate });
  const trainer = await PrivateTrainer.start(architecture, { records, inputs, answers }, 'cross-entropy', optimiser);
  const start = architecture.parameters.map(({ name, dims: shape, original = '' }) => {
    const tensor = net.constants.get(original);
    if (!tensor) throw new Error(`"${original}" is not stored in the file.`);
    return [name, { type: 'float32', dims: shape, data: floatsOf(tensor) }] as const;
  });
  const trained = await trainer.train({
    mechanism: { steps: 1, sampleRate: 1, clip, noise: 0 },
    start: Object.fromEntries(start),
    rows: indices(records),
    secrets: Secrets.fresh(),
    rateAt: () => rate,
  });
  for (const [at, { name }] of architecture.parameters.entries()) {
    writeFileSync(join(folder, `${at}.before`), start[at][1].data);
    writeFileSync(join(folder, `${at}.after`), trained[name].data as Float32Array);
  }
  console.log(trainer.clipper.isSingly ? 'singly' : 'together');
}

void main(process.argv[2]);
