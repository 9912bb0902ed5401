import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { differentiate } from '../../server/graph/gradient/differentiate';
import { floatsOf, floatTensor, dimsOf } from '../../server/graph/net/tensors';
import { traceNet } from '../../server/graph/net/trace';
import { openNet } from '../../server/graph/net/write';
import { baseFolderOf } from '../../server/models/language/base';
import { isLanguageModel } from '../../server/models/language/folder';
import { matrixOf } from '../../server/models/language/inputs';
import { openLanguageModel } from '../../server/models/language/open';
import { drawToken } from '../../server/models/language/sampling';
import { readTokenizer } from '../../server/models/language/tokenizer';
import { Random } from '../../server/stats/random';
import { folderWith } from '../support/folder';
import { DataType, onnxModel } from '../support/onnx';
import {
  END_ID,
  TINY_VOCABULARY,
  tinyLanguageFiles,
  tinyLanguageModel,
  type TinyOptions,
} from '../support/tiny-language-model';

const open = (options?: TinyOptions) => openLanguageModel(join(tinyLanguageModel(options), 'model.onnx'));
const bytesOf = (text: string): number[] => [...Buffer.from(text)];
const TEXTS = ['The cat sat on the mat.', 'The dog sat on a mat.', 'Hi', 'A longer sentence, with a 🙂 in it.'].map(
  bytesOf,
);

function assertClose(found: ArrayLike<number>, expected: ArrayLike<number>): void {
  assert.equal(found.length, expected.length);
  Array.from(found, (value, at) =>
    assert.ok(Math.abs(value - expected[at]) < 1e-4, `${value} ≠ ${expected[at]} at ${at}`),
  );
}

test('the figures are those of the logits, whatever the batch, with or without past inputs', async () => {
  for (const past of [false, true]) {
    const model = await open({ past, layers: 2 });
    const [scores, runner] = [await model.score([...TEXTS, [], [7]]), await openNet(model.net())];
    assert.deepEqual([model.width, scores[4].means.length, scores[5].means.length], [TINY_VOCABULARY, 0, 0]);
    for (const [text, ids] of TEXTS.entries()) {
      const { logits } = await runner.run({ input_ids: matrixOf(1, ids.length, (_, at) => ids[at]) });
      ids.slice(1).forEach((id, at) => {
        const row = [...(logits.data as Float32Array).subarray(at * model.width, (at + 1) * model.width)];
        const total = Math.log(row.reduce((sum, logit) => sum + Math.exp(logit), 0));
        const moment = (power: number) => row.reduce((sum, z) => sum + Math.exp(z - total) * (z - total) ** power, 0);
        assertClose(
          Object.values(scores[text]).map((list) => list[at]),
          [row[id] - total, Number(row[id] === Math.max(...row)), moment(1), Math.sqrt(moment(2) - moment(1) ** 2)],
        );
      });
    }
  }
});

test('a long text is read in windows that overlap by half', async () => {
  const model = await open({ maxTokens: 8 });
  const ids = TEXTS[0].slice(0, 14);
  const [whole, ...parts] = (await model.score([ids, ids.slice(0, 8), ids.slice(4, 12), ids.slice(8)])).map((one) => [
    ...one.logProbabilities,
  ]);
  assertClose(whole, [...parts[0], ...parts[1].slice(3), ...parts[2].slice(3)]);
});

test('the cache and the batch change no generated token, and greedy tokens score as the top ones', async () => {
  const [plain, cached] = [await open({ layers: 2 }), await open({ layers: 2, past: true })];
  const greedy = { newTokens: 12, temperature: 0, random: new Random(0) };
  const written = await cached.generate(TEXTS, greedy);
  for (const [at, prompt] of TEXTS.entries()) assert.deepEqual(await plain.generate([prompt], greedy), [written[at]]);
  const [{ isTop }] = await plain.score([[...TEXTS[1], ...written[1]]]);
  assert.deepEqual(isTop.slice(-12), new Uint8Array(12).fill(1));

  const prompts = Array.from({ length: 40 }, (_, at) => TEXTS[at % 4].slice(0, at));
  const sampled = (model: typeof plain) =>
    model.generate(prompts, { newTokens: 30, temperature: 3, random: new Random(1) });
  const texts = await sampled(cached);
  assert.deepEqual(texts, await sampled(plain));
  assert.ok(texts.some(({ length }) => length < 30) && !texts.flat().includes(END_ID), 'Some texts end early.');
});

test('generation stays within the context, and works after a release', async () => {
  const model = await open({ past: true, maxTokens: 16 });
  await model.release();
  const [written] = await model.generate([TEXTS[3]], { newTokens: 100, temperature: 0, random: new Random(0) });
  assert.equal(written.length, 8);
  assert.equal((await model.score([TEXTS[2]]))[0].means.length, 1);
});

test('top-p draws from the nucleus in proportion', () => {
  const [random, counts] = [new Random(0), [0, 0, 0, 0]];
  for (let draw = 0; draw < 8000; draw++) counts[drawToken(Float32Array.of(0.15, 0.5, 0.05, 0.3), 0.7, random)]++;
  assert.deepEqual([counts[0], counts[2]], [0, 0]);
  assert.ok(Math.abs(counts[1] - 5000) < 150, String(counts));
});

test('its net has gradients, and is scored with other weights', async () => {
  const model = await open({ past: true });
  const net = model.net();
  const feeds = [2, 3].map((rows) => ({ input_ids: matrixOf(rows, rows + 3, (row, at) => row + at) }));
  const derived = differentiate(net, await traceNet(net, feeds), { of: 'logits', wrt: ['wte'] });
  const gradient = (await (await openNet(derived.net)).run(feeds[0]))[derived.gradients[0]].data as Float32Array;
  assert.ok(gradient[0] !== 0 && gradient.at(-1) === 0);

  const head = net.constants.get('lm_head');
  net.constants.set('lm_head', floatTensor(floatsOf(head).fill(0), dimsOf(head)));
  assertClose((await model.scoreNet(net, [TEXTS[2]]))[0].logProbabilities, [-Math.log(TINY_VOCABULARY)]);
});

test('pieces are whole characters, and a chat template is applied', () => {
  const tokenizer = readTokenizer(
    tinyLanguageModel({ chatTemplate: '{% for m in messages %}{{ m.role }}:{{ m.content }}{% endfor %}>' }),
  );
  assert.deepEqual(tokenizer.pieces([END_ID, ...tokenizer.encode('a 🙂é')]), ['', 'a', ' ', '', '', '', '🙂', '', 'é']);
  assert.deepEqual(tokenizer.encodeChat([{ role: 'user', content: 'Hi' }]), bytesOf('user:Hi>'));
  assert.deepEqual([tokenizer.startId, tokenizer.endIds, tokenizer.size], [END_ID, [END_ID], TINY_VOCABULARY]);
});

test('a causal model is known by its folder', () => {
  const { 'model.onnx': weights, ...rest } = tinyLanguageFiles();
  const check = (files: object, name: string): boolean =>
    isLanguageModel(join(folderWith({ ...files, [name]: weights }), name));
  assert.ok(check(rest, 'model.onnx') && check(rest, 'onnx/model.onnx') && check(rest, 'model.safetensors'));
  assert.ok(check({ 'adapter_config.json': '{"task_type":"CAUSAL_LM"}' }, 'adapter_model.safetensors'));
  for (const config of ['{"architectures":["BertForMaskedLM"]}', 'null', '{'])
    assert.ok(!check({ 'config.json': config }, 'model.onnx'));
  assert.ok(!check({}, 'model.onnx') && !check(rest, 'forest.pkl'));
});

test('a broken folder is refused with its cause', async () => {
  const refused = (change: (folder: string) => void, message: RegExp): Promise<void> => {
    const folder = tinyLanguageModel();
    change(folder);
    return assert.rejects(openLanguageModel(join(folder, 'model.onnx')), { name: 'InputError', message });
  };
  await refused((folder) => rmSync(join(folder, 'tokenizer.json')), /no tokenizer\.json/);
  await refused((folder) => writeFileSync(join(folder, 'tokenizer.json'), '{}'), /tokenizer cannot be read/);
  const seesAhead = onnxModel({
    inputs: { input_ids: ['N', 'T'] },
    inputType: DataType.INT64,
    weights: { table: { dims: [2, 2], values: [1, 0, 0, 2] }, axis: { dims: [], values: [1], type: DataType.INT64 } },
    nodes: [
      ['Gather', ['table', 'input_ids'], 'rows'],
      ['CumSum', ['rows', 'axis'], 'logits', { reverse: 1 }],
    ],
  });
  await refused((folder) => writeFileSync(join(folder, 'model.onnx'), seesAhead), /not a causal model/);
  await assert.rejects(open({ weights: { 'ln_f.bias': Array(16).fill(NaN) } }), /NaN or infinity/);
  await assert.rejects((await open()).score([[1, 300]]), /knows 257 tokens/);
});

test('an adapter’s base is found by its path, or in the Hugging Face cache', (t) => {
  const adapter = (name: string): string =>
    join(
      folderWith({ 'adapter_config.json': JSON.stringify({ base_model_name_or_path: name }) }),
      'adapter_model.safetensors',
    );
  const root = folderWith({
    'base/config.json': '{}',
    'models--a--b/refs/main': 'f00',
    'models--a--b/snapshots/f00/config.json': '{}',
  });
  const { env } = process;
  t.after(() => void (process.env = env));
  process.env = { ...env, HF_HUB_CACHE: root };
  assert.equal(baseFolderOf(adapter('base'), [root]), join(root, 'base'));
  assert.equal(baseFolderOf(adapter('a/b'), []), join(root, 'models--a--b', 'snapshots', 'f00'));
  assert.throws(() => baseFolderOf(adapter('a/c'), []), /"a\/c".*--base/);
});
