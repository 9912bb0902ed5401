import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { Discovery } from '../../server/audit/project/discover';
import { loadRecordSets } from '../../server/audit/target/record-sets';
import { readSource } from '../../server/data/source';
import { countRecords } from '../../server/lint-files/count-records';
import { loadOnnxModel } from '../../server/models/onnx-model';
import { cannotAsk } from '../../server/protocol/ask';
import { csv, leakyProject, MEMBERS, OTHERS, rowsOf, together, xlsx } from '../support/tables';

/** Loads with these answers, then again from what was remembered, when nothing may be asked. */
async function answering(workspace: string, answers: Record<string, string[]>) {
  const checkpoint = join(workspace, 'model.onnx');
  const model = await loadOnnxModel(checkpoint);
  const load = (settings, ask) =>
    loadRecordSets(model, settings, new Discovery({ checkpoint, workspace }, settings, ask), ask);
  const asked: string[] = [];
  const first = await load({}, async ({ setting, options }) => {
    asked.push(setting);
    assert.ok(answers[setting].every((answer) => options.some(({ value }) => value === answer)));
    return answers[setting];
  });
  assert.deepEqual(asked, Object.keys(answers));
  for (const { train, test } of [first, await load(first.found, cannotAsk)])
    assert.deepEqual([train.records, test.records], [90, 70]);
}

test('the meaning of a split of 0 and 1 is asked for once', () =>
  answering(leakyProject({ 'visits.csv': csv(together('split', 1, 0)) }), { trainValues: ['1'] }));

test('choosing one file for both sets leads to its split column', () => {
  const folder = leakyProject({ 'visits.csv': csv(together('cohort', 'A', 'B')) });
  const file = [join(folder, 'visits.csv')];
  return answering(folder, { train: file, test: file, split: ['cohort'], trainValues: ['a'] });
});

test('sheets whose names say nothing are asked for', () => {
  const folder = leakyProject({ 'visits.xlsx': xlsx({ Old: rowsOf(MEMBERS), New: rowsOf(OTHERS) }) });
  const file = [join(folder, 'visits.xlsx')];
  return answering(folder, { train: file, test: file, trainSheet: ['Old'], testSheet: ['New'] });
});

test('the linter counts only training rows, and none where the split is unclear', async () => {
  const folder = leakyProject({
    'plain.csv': csv(together('split', 'train', 'test')),
    'coded.csv': csv(together('split', 0, 1)),
  });
  assert.equal(await countRecords(join(folder, 'plain.csv')), 90);
  assert.equal(await countRecords(join(folder, 'coded.csv')), undefined);
});

test("JSON Lines keep the written order of keys, Python's NaN, and each record's line", async () => {
  const folder = leakyProject({
    'a.jsonl': '{"b": NaN, "2024": 1, "note": "NaN, {"}\n\n{"2024": -Infinity, "b": 2}\n',
  });
  const { fields } = await readSource(join(folder, 'a.jsonl'));
  assert.deepEqual(
    fields.map((field) => [field.name, field.text(0), field.text(1), field.place(1)]),
    [
      ['b', '', '2', 'line 3'],
      ['2024', '1', '-inf', 'line 3'],
      ['note', 'NaN, {', '', 'line 3'],
    ],
  );
});
