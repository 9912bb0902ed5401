import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { create, toBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema } from 'onnx-buf';
import { readModelFile } from '../../server/graph/model-file';
import { readDecoder } from '../../server/models/language/decoder';
import { loadOnnxModel } from '../../server/models/onnx-model';
import { folderWith } from '../support/folder';

const inNode = (attribute: object) => ({ node: [{ attribute: [attribute] }] });

/** Each place in a model that can hold a tensor. */
const PLACES: Record<string, (t: object) => { graph?: object; [field: string]: unknown }> = {
  'an initializer': (t) => ({ graph: { initializer: [t] } }),
  'a sparse initializer': (t) => ({ graph: { sparseInitializer: [{ indices: t }] } }),
  'an attribute': (t) => ({ graph: inNode({ t }) }),
  'a list of tensors': (t) => ({ graph: inNode({ tensors: [t] }) }),
  'a sparse attribute': (t) => ({ graph: inNode({ sparseTensor: { values: t } }) }),
  'a list of sparse tensors': (t) => ({ graph: inNode({ sparseTensors: [{ values: t }] }) }),
  'a subgraph of a subgraph': (t) => ({ graph: inNode({ g: inNode({ graphs: [{ initializer: [t] }] }) }) }),
  'a function': (t) => ({ functions: [inNode({ t })] }),
  "a function's default": (t) => ({ functions: [{ attributeProto: [{ t }] }] }),
  'a training graph': (t) => ({ trainingInfo: [{ algorithm: { initializer: [t] } }] }),
};

function modelNaming(locations: string[], place = PLACES['an initializer']): Uint8Array {
  const parts = place({ dataLocation: 1, externalData: locations.map((value) => ({ key: 'location', value })) });
  const graph = { ...parts.graph, output: [{ name: 'y' }] };
  return toBinary(ModelProtoSchema, create(ModelProtoSchema, { ...parts, graph, opsetImport: [{ version: 17n }] }));
}

/** The model's path. Beside its folder lies a file that it must not reach. */
function stored(model: Uint8Array): string {
  const root = folderWith({
    'm/model.onnx': model,
    'm/sub/w.bin': 'ours',
    'other/deep/w.bin': 'x',
    'other/w.bin': 'x',
  });
  symlinkSync('../other/w.bin', join(root, 'm', 'link.bin'));
  symlinkSync('../other/deep', join(root, 'm', 'linked'));
  symlinkSync('sub/w.bin', join(root, 'm', 'near.bin'));
  return join(root, 'm', 'model.onnx');
}

const OUTSIDE = { name: 'InputError', message: /model\.onnx: It names weights outside its own folder/ };

for (const [name, place] of Object.entries(PLACES)) {
  test(`weights of ${name} are hashed if inside the folder, and refused if not`, async () => {
    assert.equal((await readModelFile(stored(modelNaming(['sub/w.bin'], place)))).files.length, 2);
    await assert.rejects(readModelFile(stored(modelNaming(['../other/w.bin'], place))), OUTSIDE);
  });
}

test('no spelling and no link leads out, for a classifier or a language model', async () => {
  const absolute = join(folderWith({ 'w.bin': 'x' }), 'w.bin');
  const spellings = [absolute, 'sub/../../other/w.bin', '..\\other\\w.bin', 'C:w.bin', '\\w.bin'];
  for (const location of [...spellings, 'link.bin', 'linked/w.bin', 'linked/../w.bin']) {
    const file = stored(modelNaming([location]));
    await assert.rejects(loadOnnxModel(file), OUTSIDE, location);
    await assert.rejects(readDecoder(file, file), OUTSIDE, location);
  }
});

test('a tensor cannot hide one location behind another', async () => {
  await assert.rejects(readModelFile(stored(modelNaming(['../other/w.bin', 'sub/w.bin']))), /weights is damaged/);
});

test("links within the folder serve, as do the Hugging Face cache's", async () => {
  assert.equal((await readModelFile(stored(modelNaming(['near.bin'])))).files[1].bytes, 4);
  const root = folderWith({ 'blobs/1': modelNaming(['w.bin']), 'blobs/2': 'ours', 'snapshot/w.bin': '' });
  rmSync(join(root, 'snapshot', 'w.bin'));
  symlinkSync('../blobs/1', join(root, 'snapshot', 'model.onnx'));
  symlinkSync('../blobs/2', join(root, 'snapshot', 'w.bin'));
  assert.equal((await readModelFile(join(root, 'snapshot', 'model.onnx'))).files[1].bytes, 4);
});
