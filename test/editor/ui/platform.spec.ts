import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pretence } from '../../support/platform';
import { rig } from '../support/rig';
import { useWorkbench } from '../support/workbench';

describe('On a platform that onnxruntime lacks', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('health');
    project.write('tree.py', 'from sklearn.tree import DecisionTreeClassifier\n\nDecisionTreeClassifier()\n');
  });
  let restoreWorker: () => void;

  before(() => {
    const extensions = join(rig().scratch, 'home', 'extensions');
    const installed = readdirSync(extensions).find((name) => name.startsWith('telltale.'));
    const worker = join(extensions, installed, 'dist', 'worker.js');
    const code = readFileSync(worker, 'utf8');
    writeFileSync(worker, `'use strict';${pretence('darwin', 'x64')}${code}`);
    restoreWorker = () => writeFileSync(worker, code);
  });
  after(() => restoreWorker());

  it('an audit says so', async () => {
    await workbench.auditFromExplorer('model.onnx');
    const message = workbench.notifications.filter({ hasText: 'no build for Intel Macs' });
    await message.waitFor();
    await workbench.screenshot('unsupported-platform');
  });

  it('training code is still underlined', async () => {
    await (await workbench.explorerFile('tree.py')).click();
    await workbench.code.warnings.first().waitFor({ state: 'attached' });
  });
});
