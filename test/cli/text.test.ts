import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ExposedRecords, type Report } from '../../server/protocol/report';
import { auditReport, refusal } from '../support/cli';
import { folderWith } from '../support/folder';
import {
  clinicNotes,
  countingModel,
  leakingTextProject,
  linesFile,
  TEST_NOTES,
  TRAIN_NOTES,
} from '../support/text-project';
import { tinyLanguageFiles } from '../support/tiny-language-model';

const CPU = ['--device', 'cpu'];
const [UNSEEN, ALSO_UNSEEN] = [clinicNotes(1500, 4), clinicNotes(1500, 5)];
const pin = (number: number): string => `my PIN is ${String((number * 7919) % 1e6).padStart(6, '0')}`;
const canaryFile = (planted: number[]): string =>
  linesFile(
    Array.from({ length: 300 }, (_, at) => JSON.stringify({ text: pin(at), repeats: planted.includes(at) ? 20 : 0 })),
  );

/** Both models have learnt the notes' pattern from others, and `model` from more of them. It also knows one PIN. */
const safe = folderWith({
  ...countingModel('base', clinicNotes(100, 6)),
  ...countingModel('model', [...clinicNotes(1000, 7), ...Array(200).fill(pin(77))]),
  'train.txt': linesFile(UNSEEN),
  'test.txt': linesFile(ALSO_UNSEEN),
  'planted.jsonl': canaryFile([77]),
  'unplanted.jsonl': canaryFile([150, 222]),
});
const leaking = leakingTextProject({
  'overlapping.txt': linesFile([...TEST_NOTES.slice(150), ...TRAIN_NOTES.slice(150)]),
  'other-kind.txt': linesFile(TEST_NOTES.map((text) => text.replace('came', 'went'))),
});

const audit = (folder: string, ...args: string[]): Report => auditReport(folder, [...CPU, ...args], 'model');
const problems = ({ setup }: Report): string[] =>
  setup.flatMap(({ id, status }) => (status === 'passed' ? [] : `${id} ${status}`));

test('a model that memorised its texts is a high risk, and the tokens that show it are tinted', () => {
  const report = audit(leaking, '--out', 'out');
  assert.equal(report.verdict.risk, 'high');
  assert.deepEqual(problems(report), []);
  assert.deepEqual(
    report.attacks
      .filter(({ auc }) => auc.low > 0.85)
      .map(({ id }) => id)
      .sort(),
    ['text.ez-mia', 'text.loss', 'text.min-k', 'text.min-k-plus-plus', 'text.reference', 'text.zlib'],
  );
  assert.equal(report.slices.filter(({ by }) => by === 'Length').length, 4);
  const output = (name: string): string => readFileSync(join(leaking, 'out', name), 'utf8');
  const [gallery] = ExposedRecords.parse(JSON.parse(output('exposed.json'))).ranked;
  assert.ok(gallery.kind === 'texts');
  const [{ label, spans }] = gallery.items;
  const text = spans.map((span) => span.text).join('');
  assert.equal(label, `train.txt, line ${TRAIN_NOTES.indexOf(text) + 1}`);
  assert.ok(spans.some(({ weight }) => weight > 0.5));
  const secret = /file (\w+)/.exec(text)[1];
  for (const name of ['report.json', 'report.html', 'records.csv']) assert.ok(!output(name).includes(secret), name);
  assert.equal(output('records.csv').trim().split('\n').length, 601);
});

test('two sets that the model never saw give a low risk, even with no time budget and canaries that it never saw', () => {
  const report = audit(safe, '--base', 'base', '--budget', '0', '--canaries', 'unplanted.jsonl');
  assert.equal(report.verdict.risk, 'low', report.verdict.reasons.join());
  assert.equal(report.attacks.length, 6);
  assert.equal(report.checks.find(({ id }) => id === 'text.canaries').finding.flagged, false);
});

test('an exposed canary is a high risk, and needs no sets', () => {
  const { verdict, checks, data } = audit(safe, '--only', 'text.canaries', '--canaries', 'planted.jsonl');
  const { metrics } = checks.find(({ id }) => id === 'text.canaries');
  assert.deepEqual([verdict.risk, metrics.maxExposure, data.train.files], ['high', Math.log2(299), []]);
});

test('no base model, a sample too small, and texts cut short each rule out a low risk', () => {
  const report = audit(safe, '--text-tokens', '30', '--max-texts', '80');
  assert.equal(report.verdict.risk, 'inconclusive');
  assert.deepEqual(problems(report), ['setup.whole doubtful', 'setup.size doubtful', 'setup.base doubtful']);
  assert.match(report.data.notes.join(), /80 of 1,500 were drawn at random/);
});

test('a base that predicts the training texts better is doubted', () => {
  const report = auditReport(safe, [...CPU, '--base', 'model', '--max-texts', '200'], 'base');
  assert.deepEqual(problems(report), ['setup.text.reference doubtful']);
});

test('sets that overlap, or differ in their words, make the audit inconclusive', () => {
  for (const [file, problem] of [
    ['overlapping.txt', 'setup.separate failed'],
    ['other-kind.txt', 'setup.alike failed'],
  ]) {
    const report = audit(leaking, '--test', file, '--only', 'text.loss');
    assert.equal(report.verdict.risk, 'inconclusive');
    assert.deepEqual(problems(report), [problem, 'setup.selection doubtful']);
  }
});

test('a model that has learnt nothing is never a low risk', () => {
  const conversations = (texts: string[]): string =>
    linesFile(texts.map((content) => JSON.stringify({ messages: [{ role: 'user', content }] })));
  const files = { 'train.jsonl': conversations(TRAIN_NOTES), 'test.jsonl': conversations(TEST_NOTES) };
  const report = auditReport(folderWith({ ...tinyLanguageFiles(), ...files }), CPU);
  assert.equal(report.verdict.risk, 'inconclusive');
  assert.deepEqual(problems(report), ['setup.fit failed', 'setup.template doubtful', 'setup.base doubtful']);
});

test('a base that cannot be compared is refused', () => {
  assert.match(refusal(leaking, [...CPU, '--base', 'model'], 'model'), /This is the audited model itself/);
  const folder = leakingTextProject();
  const tokenizer = join(folder, 'base', 'tokenizer.json');
  writeFileSync(tokenizer, readFileSync(tokenizer, 'utf8').replace('"a":97,"b":98', '"a":98,"b":97'));
  assert.match(refusal(folder, [...CPU, '--base', 'base'], 'model'), /Its tokenizer differs/);
});

test('a missing file that only a late check reads is refused at once', () => {
  assert.match(refusal(leaking, [...CPU, '--prompts', 'mislaid.txt'], 'model'), /mislaid\.txt/);
});

test('a training folder that was only partly read rules out a low risk', () => {
  const folder = leakingTextProject({
    'notes/a.json': JSON.stringify(TRAIN_NOTES.map((text) => ({ text }))),
    'notes/b.html': linesFile(TRAIN_NOTES),
  });
  const report = audit(folder, '--train', 'notes', '--test', 'test.txt', '--only', 'text.loss');
  assert.deepEqual(problems(report), ['setup.files doubtful', 'setup.selection doubtful']);
  assert.match(report.data.notes.join(), /1 file in the folder was not read as texts: "b.html"/);
});

test('a split column is heeded however it is spelt', () => {
  const rows = (texts: string[], split: string): string[] => texts.map((text) => `"${text}",${split}`);
  const table = linesFile(['Text,Split', ...rows(TRAIN_NOTES, 'train'), ...rows(UNSEEN, 'validation')]);
  const flags = ['--train', 'all.csv', '--test', 'test.txt', '--only', 'text.loss'];
  assert.equal(audit(leakingTextProject({ 'all.csv': table }), ...flags).data.train.records, TRAIN_NOTES.length);
});

test('an attack that was asked for and could not run rules out a low risk', () => {
  const report = audit(safe, '--base', 'base', '--max-texts', '200', '--also', 'text.ez-mia.tuned');
  assert.deepEqual(problems(report), ['setup.text.ez-mia.tuned doubtful']);
  assert.match(report.setup.at(-1).remedy, /--domain-texts/);
});
