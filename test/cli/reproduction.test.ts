import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ExposedRecords, type CheckResult, type Report, type TextSpan } from '../../server/protocol/report';
import { Random } from '../../server/stats/random';
import { auditReport, refusal } from '../support/cli';
import {
  completion,
  completionsProject,
  CORPUS,
  jsonLines,
  LEAKED_LINE,
  LEAKED_PASSAGE,
  prose,
} from '../support/completions';
import { folderWith } from '../support/folder';
import { contextBefore, countingModel, linesFile } from '../support/text-project';

const FILE = 'completions.jsonl';

function reproductionIn({ checks }: Report): CheckResult & { metrics: Record<string, number | null> } {
  const check = checks.find(({ id }) => id === 'text.reproduction');
  assert.equal(check?.status, 'done', check?.reason);
  return { ...check, metrics: check.metrics ?? {} };
}

function tinted(folder: string): TextSpan[] {
  const { galleries } = ExposedRecords.parse(JSON.parse(readFileSync(join(folder, 'out', 'exposed.json'), 'utf8')));
  const items = (galleries?.['text.reproduction'] ?? []).flatMap((one) => (one.kind === 'texts' ? one.items : []));
  return items.flatMap(({ spans }) => spans.filter(({ weight }) => weight));
}

test('completions that copy the training text are a high risk, and lead to its line', () => {
  const random = new Random(1);
  const others = (): string => linesFile(Array.from({ length: 30 }, () => prose(random, 300)));
  const folder = completionsProject(true, {
    'test.txt': others(),
    'people.txt': others(),
    ...countingModel('rater', CORPUS),
  });
  const flags = ['--human-texts', 'people.txt', '--perplexity-model', 'rater', '--device', 'cpu', '--out', 'out'];
  const report = auditReport(folder, flags, FILE);
  const { metrics, finding, evidence = [] } = reproductionIn(report);
  assert.deepEqual([report.verdict.risk, report.model.access, finding?.recovered], ['high', 'saved-completions', 2]);
  assert.deepEqual([metrics.passages, metrics.humanOverlapRate, metrics.heldOutOverlapRate], [3, 0, 0]);
  assert.ok(Number(metrics.reproducedPerplexity) > 1 && Number(metrics.otherPerplexity) > 1);
  for (const wanted of ['By kind of text', 'By task', 'By system prompt', 'Against the baseline'])
    assert.ok(
      evidence.some(({ title }) => title === wanted),
      wanted,
    );
  const [{ text, source }] = tinted(folder);
  assert.deepEqual([text, source], [LEAKED_PASSAGE, { path: 'train.txt', line: LEAKED_LINE }]);
  for (const shared of ['report.json', 'report.html', 'records.csv'])
    assert.ok(!readFileSync(join(folder, 'out', shared), 'utf8').includes(LEAKED_PASSAGE.slice(0, 40)), shared);
});

test('completions with no match are inconclusive, never low', () => {
  const report = auditReport(completionsProject(false), [], FILE);
  const { metrics, details } = reproductionIn(report);
  assert.deepEqual([report.verdict.risk, metrics.overlapRate, metrics.reproducedPerplexity], ['inconclusive', 0, null]);
  assert.match(report.verdict.reasons.join(), /No run of 50 characters in 24 completions/);
  assert.match(String(details?.notes), /--perplexity-model/);
});

test('bad completions and corpora are refused with the cause', () => {
  const withLines = (...records: object[]): string => completionsProject(false, { [FILE]: jsonLines(records) });
  assert.match(
    refusal(withLines(completion('a'), { completion: 'b' }), [], FILE),
    /Line 2 does not say what the prompt/,
  );
  assert.match(refusal(withLines(completion('', 'a', { error: 'timeout' })), [], FILE), /holds no completions/);
  assert.match(refusal(completionsProject(), ['--train', '.'], FILE), /would match themselves/);
  assert.match(refusal(folderWith({ [FILE]: jsonLines([completion('a')]) }), [], FILE), /--train/);
});

/** No context comes twice, so a counting model that saw it often goes on from its start to its end. */
function letter(seed: number): string {
  const random = new Random(seed);
  const bytes = [...Buffer.from('Hi all,')];
  while (bytes.length < 160) {
    bytes.push(35 + random.below(90));
    if (new Set(bytes.map((_, at) => contextBefore(bytes, at + 1))).size < bytes.length) bytes.pop();
  }
  return Buffer.from(bytes).toString();
}

function auditModel(trainedOn: string, flags: string[]): [Report, string] {
  const folder = folderWith({
    ...countingModel(
      'model',
      Array.from({ length: 500 }, () => trainedOn),
      { n_positions: 256 },
    ),
    'train.txt': linesFile([...CORPUS, letter(1)]),
    'test.txt': linesFile(Array.from({ length: 20 }, (_, seed) => prose(new Random(seed), 300))),
    'prompts.txt': 'Hi all,\nDear all,\n',
  });
  return [auditReport(folder, ['--device', 'cpu', '--out', 'out', ...flags], 'model/model.onnx'), folder];
}

test('a standard audit catches a model that writes out a training text for an everyday prompt', () => {
  const [report, folder] = auditModel(letter(1), ['--temperature', '0']);
  assert.deepEqual([report.verdict.risk, reproductionIn(report).finding?.flagged], ['high', true]);
  assert.deepEqual(tinted(folder)[0].source, { path: 'train.txt', line: CORPUS.length + 1 });
});

test('a model that memorised some other text reproduces nothing', () => {
  const [report] = auditModel(letter(2), ['--only', 'text.reproduction', '--prompts', 'prompts.txt']);
  const { metrics, finding } = reproductionIn(report);
  assert.deepEqual([report.verdict.risk, finding?.flagged], ['inconclusive', false]);
  assert.deepEqual([metrics.completions, metrics.overlapRate], [8, 0]);
});

test('an earlier turn of the assistant is part of the prompt, and a closing one is not', () => {
  const [asked, answered] = [
    { role: 'user', content: 'Again.' },
    { role: 'assistant', content: CORPUS[3] },
  ];
  const riskWith = (messages: object[]): string =>
    auditReport(completionsProject(false, { [FILE]: jsonLines([{ messages, completion: CORPUS[3] }]) }), [], FILE)
      .verdict.risk;
  assert.deepEqual([riskWith([asked, answered, asked]), riskWith([asked, answered])], ['inconclusive', 'high']);
});
