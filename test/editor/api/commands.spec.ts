import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import { Report } from '../../../server/protocol/report';
import type { ExportFormat } from '../../../server/protocol/worker';
import { eventually } from '../support/eventually';
import type { Project } from '../support/project';
import { audit, checkpointOf, emptyProject, exampleProject, telltale } from './workspace';

describe('Commands', () => {
  afterEach(() => vscode.commands.executeCommand('workbench.action.closeAllEditors'));

  it('registers just the commands that the manifest offers', async () => {
    await telltale().activate();
    const offered: { command: string }[] = telltale().packageJSON.contributes.commands;
    // VS Code adds commands of its own for each view.
    const registered = (await vscode.commands.getCommands()).filter((id) => /^telltale\.\w+$/.test(id));
    assert.deepEqual(registered.sort(), offered.map(({ command }) => command).sort());
  });

  it('audits a checkpoint, stores the report and opens it beside the training script', async () => {
    const project = exampleProject('health');
    const report = await audit(project);

    assert.equal(report?.model.path, 'model.onnx');
    assert.deepEqual(project.reports(), [report]);
    await eventually(() => {
      const columns = vscode.window.tabGroups.all.map((group) => group.activeTab?.label);
      assert.deepEqual(columns, ['train.py', 'Report: model.onnx']);
    });
  });

  it('runs one audit when asked twice at once', async () => {
    const project = exampleProject('health');
    await Promise.all([audit(project), audit(project)]);
    assert.equal(project.reports().length, 1);
  });

  it('saves unsaved settings before it audits', async () => {
    const project = exampleProject('health');
    const settings = await vscode.workspace.openTextDocument(project.path('telltale.json'));
    const edit = new vscode.WorkspaceEdit();
    edit.insert(settings.uri, settings.positionAt(settings.getText().indexOf('"only"')), '"seed": 7, ');
    await vscode.workspace.applyEdit(edit);

    assert.equal((await audit(project))?.settings.seed, 7);
  });

  it('starts a telltale.json in the workspace for a checkpoint that has none', async () => {
    const project = emptyProject();
    const settings = join(project.folder, '..', 'telltale.json');
    await vscode.commands.executeCommand('telltale.openSettings', checkpointOf(project));
    // Not the active editor: the last test's report may open late, and take the focus.
    const opened = vscode.workspace.textDocuments.find(({ fileName }) => fileName === settings);
    rmSync(settings);

    assert.ok(opened);
    assert.deepEqual(JSON.parse(opened.getText()).checkpoints, { [`${basename(project.folder)}/model.onnx`]: {} });
  });

  it('stores nothing when the checkpoint is not a model', async () => {
    const project = exampleProject('health');
    project.write('model.onnx', 'not a model');
    assert.equal(await audit(project), undefined);
    assert.deepEqual(project.reports(), []);
  });

  it('exports each format, with records only when asked', async () => {
    const project = exampleProject('health');
    const report = await audit(project);

    assert.deepEqual(Report.parse(JSON.parse(await exported(project, 'json'))), report);
    assert.match(await exported(project, 'html'), /"exposed":\s*null/);
    assert.match(await exported(project, 'html-with-records'), /"cells":/);
    const lines = (await exported(project, 'csv')).trim().split('\n');
    assert.equal(lines.length, 1 + 4000 + 4000);
  });
});

async function exported(project: Project, format: ExportFormat): Promise<string> {
  const destination = vscode.Uri.file(project.path(`exported-${format}`));
  await vscode.commands.executeCommand('telltale.export', checkpointOf(project), { format, destination });
  return project.read(`exported-${format}`);
}
