import assert from 'node:assert/strict';
import { once } from 'node:events';
import { chmodSync, existsSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { readBuild } from '../support/build';
import { CodeServer } from '../support/code-server';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { rig } from '../support/rig';
import { Workbench } from '../support/workbench';

describe('A workspace that is not trusted', () => {
  const workbench = new Workbench();
  const authorisations: (string | undefined)[] = [];
  const endpoint = createServer((request, response) => {
    authorisations.push(request.headers.authorization);
    response.writeHead(401).end('{"error": "Who are you?"}');
  });
  let server: CodeServer;
  const pythonStarted = () => existsSync(workbench.project.path('started'));

  before(async () => {
    await Promise.all([workbench.create(), once(endpoint.listen(0, '127.0.0.1'), 'listening')]);
    const { project } = workbench;
    project.addExample('health');
    project.configure(QUICK);
    project.write('risky.py', 'from sklearn.tree import DecisionTreeClassifier\nDecisionTreeClassifier()\n');
    project.write('forest.joblib', Uint8Array.of(0x80, 4, 0x4e, 0x2e));
    const url = `http://127.0.0.1:${(endpoint.address() as AddressInfo).port}/v2/models/health/infer`;
    project.write('health.endpoint.json', JSON.stringify({ url }));
    // Stands for every Python that could be found: the setting's, and the search path's.
    project.write('bin/python3', `#!/bin/sh\n: > '${project.path('started')}'\nexit 1\n`);
    chmodSync(project.path('bin/python3'), 0o755);
    project.write('.vscode/settings.json', JSON.stringify({ 'telltale.pythonPath': 'bin/python3' }));
    const path = `${project.path('bin')}:${process.env.PATH}`;
    server = new CodeServer(join(rig().scratch, 'restricted-home'), { vsix: readBuild().vsix, restricted: true, path });
    await workbench.open(server);
    await workbench.page.locator('.statusbar').getByText('Restricted Mode').waitFor();
  });
  afterEach(async function () {
    if (this.currentTest?.state === 'failed') await workbench.screenshot('failed-trust');
  });
  after(() => workbench.close().finally(() => [server.stop(), endpoint.close()]));

  it('has diagnostics', async () => {
    await (await workbench.explorerFile('risky.py')).dblclick();
    await workbench.page.locator('.squiggly-warning').first().waitFor();
  });

  it('audits an ONNX model', async () => {
    await workbench.auditFromExplorer('model.onnx');
    assert.equal(await workbench.report.finalRisk(), 'low');
  });

  it('starts no Python and calls no endpoint, and says why', async () => {
    for (const file of ['forest.joblib', 'health.endpoint.json']) {
      await workbench.auditFromExplorer(file);
      await workbench.notifications.filter({ hasText: file }).filter({ hasText: 'not trusted' }).waitFor();
    }
    await workbench.screenshot('untrusted');
    assert.deepEqual({ python: pythonStarted(), authorisations }, { python: false, authorisations: [] });
  });

  it('does both once it is trusted and the user agrees, with the stored token', async () => {
    const { page, dialog, quickPick } = workbench;
    await workbench.runCommand('Notifications: Clear All Notifications');
    await workbench.runCommand('Workspaces: Manage Workspace Trust');
    await page
      .locator('.workspace-trust-editor')
      .getByRole('button', { name: /^Trust(,|$)/ })
      .click();
    await page.locator('.statusbar').getByText('Restricted Mode').waitFor({ state: 'hidden' });
    await page.locator('.monaco-modal-editor-block .codicon-close:visible').first().click();

    await workbench.rightClick(await workbench.explorerFile('health.endpoint.json'), 'Set Endpoint Token');
    await quickPick.getByPlaceholder('https://').press('Enter');
    await quickPick.locator('input[type=password]').fill('sesame');
    await page.keyboard.press('Enter');
    await workbench.notifications.filter({ hasText: 'is stored' }).waitFor();
    await workbench.auditFromExplorer('health.endpoint.json');
    await dialog.getByText('Send your records to http://127.0.0.1').waitFor();
    assert.deepEqual(authorisations, []);
    await dialog.getByRole('button', { name: 'Send Records' }).click();
    await eventually(() => assert.equal(authorisations[0], 'Bearer sesame'));

    await workbench.auditFromExplorer('forest.joblib');
    await eventually(() => assert.ok(pythonStarted()));
  });
});
