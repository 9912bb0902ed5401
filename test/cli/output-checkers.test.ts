import assert from 'node:assert/strict';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { inflateSync } from 'node:zlib';
import { importReport } from '../../server/audit/sacroml/import';
import { throughTarget } from '../../server/audit/sacroml/target';
import { permitBy } from '../../server/protocol/permission';
import { launchBrowser } from '../support/browser';
import { auditReport, QUICK, refusal, safeProject, telltale } from '../support/cli';
import { folderWith, needsOutsideData, OUTSIDE_DATA } from '../support/folder';

function logOf(instance, metadata = {}) {
  const attack_experiment_logger = { attack_instance_logger: { instance_0: instance } };
  const run = { log_id: '1', metadata: { attack_name: 'LiRA Attack', ...metadata }, attack_experiment_logger };
  return JSON.stringify({ run });
}

const opened = (text) => importReport(join(folderWith({ 'report.json': text }), 'report.json'));
const rates = ({ runs }) => runs[0].evidence.find(({ kind }) => kind === 'table').rows;

function textOfPdf(file) {
  const streams = [...readFileSync(file, 'latin1').matchAll(/stream\n(.*?)\nendstream/gs)];
  const drawing = streams.map(([, packed]) => inflateSync(Buffer.from(packed, 'latin1')).toString()).join('');
  return [...drawing.matchAll(/<([\da-f]+)>/g)].map(([, hex]) => Buffer.from(hex, 'hex').toString('latin1')).join('');
}

test('a TPR key is a percentage with the sign and a fraction without it', () => {
  const withKey = (key, others) => rates(opened(logOf({ AUC: 0.7, [key]: 0.4, n_neg_test_examples: others })));
  assert.deepEqual(withKey('TPR@0.1', 5000), [['10%', 0.4, 'TPR@0.1']]);
  assert.deepEqual(withKey('TPR@0.1%', 5000), [['0.1%', 0.4, 'TPR@0.1%']]);
  assert.deepEqual(withKey('TPR@0.1%', 500), [['0.1%', 'Too few records to tell', 'TPR@0.1%']]);
});

test('a bare NaN is no number, and the word stays in text', () => {
  const { runs, models } = opened(logOf({ AUC: 7 }, { target_model: 'a "NaN" net' }).replace(':7', ':NaN'));
  assert.deepEqual(models, ['a "NaN" net']);
  assert.equal(runs[0].evidence.find((item) => item.kind === 'figures')?.items[0].value, null);
});

test('a curve whose file is missing or elsewhere is reported', () => {
  const warning = (arrays_file) => opened(logOf({ AUC: 0.5, arrays_file })).runs[0].warnings[0];
  assert.match(warning('gone.npz'), /gone\.npz.*no such file/);
  assert.match(warning('../other.npz'), /not beside the report/);
});

test("the advice follows SACRO-ML's rules, and names the flags that they pass over", () => {
  const counts = (...log: Parameters<typeof logOf>) =>
    Object.values(opened(logOf(...log)).advice).map((list) => list.length);
  assert.deepEqual(counts({ AUC: 0.8, P_HIGHER_AUC: 0 }), [0, 2, 0, 0]);
  assert.deepEqual(counts({ AUC: 0.5, P_HIGHER_AUC: 0.5 }), [0, 0, 1, 0]);
  assert.deepEqual(counts({ dof_risk: true }, { target_model: 'SVC' }), [1, 0, 0, 1]);
});

test('other files are refused', () => {
  assert.throws(() => opened('{"name": "x"}'), /no results of a SACRO-ML attack/);
  assert.throws(() => opened(logOf({}).slice(0, 40)), /cut short/);
});

test("SACRO-ML's published examples open", needsOutsideData, () => {
  const example = (name) => importReport(join(OUTSIDE_DATA, 'sacroml', `report_example_${name}.json`));
  const [rate, found] = rates(example('lira'))[2];
  assert.deepEqual([rate, found.toFixed(3)], ['10%', '0.432']);
  const { advice, runs } = example('worstcase');
  assert.ok(advice.against.includes('Worst case: 4 of 10 tries beat luck.'));
  assert.match(runs[0].evidence.at(-1)?.caption ?? '', /made to leak/);
});

test('the page shows the advice and the curve, with no verdict and no records', async (t) => {
  const instance = { AUC: 0.8, P_HIGHER_AUC: 0, fpr: [0, 0.1, 1], tpr: [0, 0.6, 1], individual: { name: ['Ada L'] } };
  const folder = folderWith({ 'report.json': logOf(instance, { target_model: '<b>net</b>' }) });
  assert.equal(telltale(folder, ['export', 'report.json', '--format=html', '--out=page.html']).status, 0);
  assert.ok(!readFileSync(join(folder, 'page.html')).includes('Ada L'));
  const browser = await launchBrowser();
  t.after(() => browser.close());
  const page = await browser.newPage();
  await page.goto(pathToFileURL(join(folder, 'page.html')).href);
  assert.match(await page.getByTestId('advice').innerText(), /evidence against release/);
  assert.match(await page.locator('.masthead').innerText(), /<b>net<\/b>/);
  assert.deepEqual([await page.locator('canvas').count(), await page.getByTestId('verdict').count()], [1, 0]);
});

test('the PDF holds the verdict and the hashes, spells out what its font lacks, and replaces nothing unasked', () => {
  const folder = safeProject();
  symlinkSync('model.onnx', join(folder, '模é.onnx'));
  const report = auditReport(folder, [...QUICK, '--out', 'out'], '模é.onnx');
  const exported = (...flags) => telltale(folder, ['export', 'out', '--format=pdf', '--out=a.pdf', ...flags]);
  assert.equal(exported().stderr, '');
  const text = textOfPdf(join(folder, 'a.pdf'));
  const expected = ['Low risk', '[U+6A21]é.onnx', 'this font lacks', 'Skipped', report.data.train.files[0].sha256];
  for (const words of [...expected, report.attacks[0].auc.low.toFixed(3)]) assert.ok(text.includes(words), words);
  assert.match(exported().stderr, /This file exists/);
  assert.equal(exported('--force').status, 0);
  assert.match(telltale(folder, ['export', 'out', '--format=sacroml', '--out=b.json']).stderr, /ran none of/);
});

test('a target stays within its folder, and nothing of it is unpacked without trust', async () => {
  const names = ['X_train', 'X_test', 'y_train', 'y_test'];
  const arrays = names.map((name) => `${name}_path: a.pkl\n`).join('');
  const target = (yaml) => folderWith({ 't/target.yaml': yaml, 't/a.pkl': 'x', 'outside.pkl': 'x' });
  const folder = target(`model_path: a.pkl\n${arrays}`);
  assert.match(refusal(folder, QUICK, 't'), /Pass --trust/);
  assert.match(refusal(target(Buffer.from(`\ufeffmodel_path: a.pkl\n${arrays}`, 'utf16le')), QUICK, 't'), /--trust/);
  const request = { checkpoint: join(folder, 't'), workspace: folder, restricted: true, granted: { code: true } };
  await assert.rejects(throughTarget(request, permitBy(request)), /not trusted/);
  assert.ok(!existsSync(join(folder, '.telltale')));

  assert.match(refusal(target('model_path: ../outside.pkl'), QUICK, 't'), /leads out of/);
  const linked = target('model_path: link.pkl');
  symlinkSync('../outside.pkl', join(linked, 't', 'link.pkl'));
  assert.match(refusal(linked, QUICK, 't'), /is a link that leads out/);
  assert.match(refusal(target('proba_train_path: a.pkl\nproba_test_path: a.pkl'), QUICK, 't'), /no y_train, y_test/);
});
