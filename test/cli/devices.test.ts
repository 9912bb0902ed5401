import assert from 'node:assert/strict';
import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertClose, auditReport, refusal, safeProject } from '../support/cli';
import { EXAMPLES, folderWith } from '../support/folder';

const SOFTWARE_ADAPTER = '/usr/lib/chromium/vk_swiftshader_icd.json';
const onSoftware = { VK_ICD_FILENAMES: SOFTWARE_ADAPTER };
const withNoAdapter = { VK_ICD_FILENAMES: 'none.json' };
const needsAdapter = { skip: !existsSync(SOFTWARE_ADAPTER) && "it needs the software adapter of Debian's Chromium" };
const needsVulkan = { skip: process.platform !== 'linux' && 'only Linux can hide its adapters' };
const LOSS = ['--only', 'membership.loss'];

test('a convolutional model gives the same results on WebGPU as on the CPU', needsAdapter, () => {
  const model = join(EXAMPLES, 'fashion', 'model.onnx');
  const args = [...LOSS, '--max-records', '32', '--preprocessing', 'divide-255', '--out', '.'];
  const [gpu, cpu] = ['webgpu', 'cpu'].map((device) =>
    auditReport(folderWith(), [...args, '--device', device], model, onSoftware),
  );
  assert.deepEqual([gpu.device, cpu.device], ['webgpu', 'cpu']);
  assertClose(gpu.model.testLoss, cpu.model.testLoss, 1e-4);
});

test('auto passes over a GPU that is slower, and remembers that', needsAdapter, () => {
  // Convolutions are a hundred times slower on the software adapter, so load cannot turn the order round.
  const folder = folderWith();
  for (const name of ['model.onnx', 'train.npz', 'test.npz'])
    copyFileSync(join(EXAMPLES, 'fashion', name), join(folder, name));
  const args = [...LOSS, '--max-records', '32', '--preprocessing', 'divide-255'];
  const [first, second] = [1, 2].map(() => auditReport(folder, args, 'model.onnx', onSoftware));
  assert.equal(first.device, 'cpu');
  assert.match(first.deviceNotes.join(' '), /WebGPU matched the CPU's outputs and was [\d.]+ times slower/);
  assert.doesNotMatch(first.deviceNotes.join(' '), /remembered/);
  assert.match(second.deviceNotes.join(' '), /remembered/);
});

test('with no adapter, auto says so and takes the CPU, and naming the GPU fails', needsVulkan, () => {
  const report = auditReport(safeProject(), LOSS, 'model.onnx', withNoAdapter);
  assert.equal(report.device, 'cpu');
  assert.match(report.deviceNotes.join(' '), /WebGPU was not used/);
  const message = refusal(safeProject(), [...LOSS, '--device', 'webgpu'], 'model.onnx', withNoAdapter);
  assert.match(message, /model\.onnx: It cannot run on WebGPU: .* Choose the device "auto" or "cpu"/);
});

test('a supplied runtime that does not load is named', () => {
  const message = refusal(safeProject(), LOSS, 'model.onnx', { TELLTALE_ONNXRUNTIME: 'nowhere' });
  assert.match(message, /nowhere: onnxruntime does not load.*TELLTALE_ONNXRUNTIME/);
});
