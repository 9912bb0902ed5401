import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { TextDiscovery } from '../../server/audit/studies/text/discover';
import { fingerprintOf, TextSample } from '../../server/audit/studies/text/sample';
import { TextSets } from '../../server/audit/studies/text/sets';
import { readCanaries } from '../../server/checks/text/canary-file';
import { chanceOfLeading, exposuresOf } from '../../server/checks/text/exposure';
import { ezScore, FULLY_MEMORISED } from '../../server/checks/text/ez-score';
import { lowestPlaces, standardised } from '../../server/checks/text/likelihood';
import { forEachText, type TextReading } from '../../server/data/texts';
import { cannotAsk } from '../../server/protocol/ask';
import { folderWith, type Files } from '../support/folder';

const tokenScores = (logs: number[], isTop = logs.map(() => 0)) => ({
  logProbabilities: Float32Array.from(logs),
  isTop: Uint8Array.from(isTop),
});

test('EZ-MIA reads only the wrong guesses after the first prediction', () => {
  const reference = tokenScores([-9, -4, -2, -9, -3]);
  assert.equal(ezScore(tokenScores([-1, -1, -3, -1, -3], [0, 0, 0, 1, 0]), reference), 3 / 4);
  assert.equal(ezScore(reference, reference), 0.5);
  assert.equal(ezScore(tokenScores([-1], [1]), tokenScores([-5])), 0.5);
});

test('EZ-MIA ranks a memorised text first, then those that only gained, by how much', () => {
  const reference = tokenScores([-5, -5, -5]);
  const scores = [
    tokenScores([-5, 0, 0], [0, 1, 1]),
    tokenScores([-5, -1, -1]),
    tokenScores([-5, -4, -4]),
    tokenScores([-5, -1, -5.01]),
  ].map((target) => ezScore(target, reference));
  assert.equal(scores[0], FULLY_MEMORISED);
  assert.ok(scores.every((score, at) => at === 0 || score < scores[at - 1]));
});

test('Min-K% reads at least one token, and Min-K%++ survives a model that is certain', () => {
  assert.deepEqual([...lowestPlaces([-1, -7, -3], 0.2)], [1]);
  assert.deepEqual([...lowestPlaces([-1, -7, -3, -2, 0], 0.5)], [1, 2]);
  const certain = { ...tokenScores([0, -40]), means: new Float32Array(2), deviations: new Float32Array(2) };
  const [right, wrong] = standardised(certain);
  assert.ok(right === 0 && wrong < 0 && Number.isFinite(wrong));
});

test('exposure by rank has the known answers', () => {
  const decoys = Float64Array.from({ length: 16 }, (_, at) => at + 1);
  assert.deepEqual(
    exposuresOf([0, 3.5, 20], decoys).map(({ byRank }) => byRank),
    [4, 2, 4 - Math.log2(17)],
  );
  assert.equal(exposuresOf([1], Float64Array.of(2, 2))[0].extrapolated, null);
  assert.equal(chanceOfLeading(2, 2, 2), 1 / 6);
});

async function read(files: Files, reading: TextReading = {}, name = Object.keys(files)[0]) {
  const texts: [number, string][] = [];
  await forEachText(join(folderWith(files), name), reading, ({ line, text }) => texts.push([line, text]));
  return texts.map((pair) => pair.join(' '));
}

const chat = {
  messages: [
    { role: 'user', content: 'Hi' },
    { role: 'assistant', content: [{ text: 'Yes' }] },
  ],
};
const READINGS: [string, Files, TextReading, string[]][] = [
  ['lines', { 'a.txt': '\uFEFFone, 1\r\n\r\n{"two": 2}\nthree' }, {}, ['1 one, 1', '3 {"two": 2}', '4 three']],
  ['evident paragraphs', { 'a.txt': 'a\nb\n\nc\n \n\nd\ne\n' }, {}, ['1 a\nb', '4 c', '7 d\ne']],
  ['lines by setting', { 'a.txt': 'a\nb\n\nc\n\nd' }, { textLayout: 'lines' }, ['1 a', '2 b', '4 c', '6 d']],
  ['a text key', { 'a.jsonl': '{"id":"x","text":"a"}\n\n{"text":null}\n{"text":"b"}' }, {}, ['1 a', '4 b']],
  [
    'prompts',
    { 'a.jsonl': '{"completion":" b","prompt":"a"}\n{"prompt":"c","completion":"d"}' },
    {},
    ['1 a b', '2 c\nd'],
  ],
  ['conversations', { 'a.jsonl': JSON.stringify(chat) }, {}, ['1 Hi\nYes']],
  ['the only column of words', { 'a.csv': 'n;note\n1;"a,\nb"\n2;c, d' }, {}, ['2 a,\nb', '4 c, d']],
  ['a chosen column', { 'a.csv': 'Who,What\nAda,a cough' }, { textColumns: ['what'] }, ['2 a cough']],
];
for (const [name, files, reading, expected] of READINGS)
  test(`texts are read from ${name}`, async () => assert.deepEqual(await read(files, reading), expected));

test('each file of a folder is one text', async () => {
  const files = { 'set/a.txt': 'a\n\nb\n', 'set/more/c.txt': 'c', 'set/empty.txt': '', 'set/d.png': 'x' };
  assert.deepEqual(await read(files, {}, 'set'), ['1 a\n\nb\n', '1 c']);
});

const FAULTS: [Files, RegExp][] = [
  [{ 'a.txt': ' \n\n' }, /holds no texts/],
  [{ 'a.jsonl': '{"text":"a"}\n{"text":"b' }, /Line 2 is not a whole JSON record/],
  [{ 'a.jsonl': '{"text":"a"}\n{"text":{"b":1}}' }, /at 2 holds something other than text/],
  [{ 'a.jsonl': '{"input_ids":[1,2]}' }, /not token ids/],
  [{ 'a.csv': 'who,what\nAda,a cough' }, /which of "who", "what" holds the texts.*--text-columns/],
  [{ 'a.csv': 'text\none, two' }, /Line 2 has 2 cells/],
  [{ 'a.parquet': 'text' }, /damaged/],
];
for (const [files, message] of FAULTS)
  test(`a file of texts is refused: ${message.source}`, () =>
    assert.rejects(read(files), { name: 'InputError', message }));

test('a canary file needs planted texts, decoys and their counts', async () => {
  const canaries = (rows: string) => readCanaries(join(folderWith({ 'c.csv': `text,repeats\n${rows}` }), 'c.csv'));
  await assert.rejects(canaries('a,1\nb,often'), /Line 3 has no whole number/);
  await assert.rejects(canaries('a,0'), /None of its texts is marked as planted/);
  await assert.rejects(canaries('a,1\nb,0'), /1 decoy to rank/);
});

test('a sample is spread over the file, takes a text once, and follows the seed', () => {
  const draw = (seed: number): number[] => {
    const sample = new TextSample(200);
    for (let line = 0; line < 4000; line++) {
      const text = `Text ${line % 2000}`;
      sample.offer(fingerprintOf(line < 2000 ? text : text.toUpperCase(), seed), { text, file: '', line });
    }
    return [...sample.texts().values()].map(({ line }) => line);
  };
  const lines = draw(0);
  assert.equal(lines.length, 200);
  assert.ok(lines.every((line) => line < 2000));
  assert.ok(Math.abs(lines.filter((line) => line < 1000).length - 100) < 25);
  assert.notDeepEqual(draw(1), lines);
});

function openingIn(files: Files, settings = {}, ask = cannotAsk) {
  const workspace = folderWith(files);
  const request = { checkpoint: join(workspace, 'model', 'model.onnx'), workspace };
  return { request, ask, settings: { seed: 0, maxRecords: 100, ...settings }, progress() {} };
}

test('sets are found by their names, as files or as folders', async () => {
  const clutter = { 'model/merges.txt': 'a', 'model/train_log.txt': 'a', 'model/train_results.csv': 'a' };
  for (const [names, expected] of [
    [
      ['data/train.jsonl', 'data/valid.jsonl'],
      ['data/train.jsonl', 'data/valid.jsonl'],
    ],
    [
      ['train/a.txt', 'train/b.txt', 'test/c.txt', 'test/d.txt'],
      ['train', 'test'],
    ],
  ]) {
    const { request } = openingIn({ ...clutter, ...Object.fromEntries(names.map((name) => [name, 'a'])) });
    const discovery = new TextDiscovery(request, {}, cannotAsk);
    const train = await discovery.train();
    assert.deepEqual(
      [train, await discovery.test(train)],
      expected.map((name) => join(request.workspace, name)),
    );
  }
});

test('an unclear column is asked for once, and a split column parts one file', async () => {
  const table = 'who,what,split\nAda,a cough,train\nBram,a rash,test\nCleo,gout,train';
  const asked: string[] = [];
  const opening = openingIn(
    { 'train.csv': table },
    { split: 'split' },
    async ({ setting }) => (asked.push(setting), ['what']),
  );
  const sets = new TextSets(opening as never);
  const { train, test: heldOut } = await sets.both();
  assert.deepEqual(
    [train, heldOut].map(({ texts }) => texts.map(({ text }) => text)),
    [['a cough', 'gout'], ['a rash']],
  );
  assert.deepEqual([asked, sets.found.textColumns], [['textColumns'], ['what']]);
});
