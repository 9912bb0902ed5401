import assert from 'node:assert/strict';
import { appendFileSync, renameSync } from 'node:fs';
import { notebookOf, PRIVATE_TRAINING, RISKY_TREE, TREE_IMPORT } from '../../support/training-code';
import { eventually } from '../support/eventually';
import { QUICK } from '../support/project';
import { useWorkbench } from '../support/workbench';
import { languageServers } from '../support/workers';

const SCRIPT = `${RISKY_TREE}model.fit(x, y)\n\nimport joblib, onnx\njoblib.dump(model, "scaler.joblib")\nonnx.save(convert(model), "model.onnx")\n`;
const NOTEBOOK = notebookOf(
  `%matplotlib inline\n${TREE_IMPORT}LEAF = 1`,
  'DecisionTreeClassifier(min_samples_leaf=LEAF)',
);

describe('Linting training code', () => {
  const workbench = useWorkbench((project) => {
    project.addExample('fashion');
    renameSync(project.path('model.onnx'), project.path('unsaved'));
    project.configure(QUICK);
    project.write('train.py', SCRIPT);
    project.write('private.py', PRIVATE_TRAINING);
    project.write('explore.ipynb', NOTEBOOK);
    project.write('package.json', '{ "name": "site" }');
    project.write('.vscode/settings.json', '{}');
    project.write('site.py', 'import flask\n');
  });
  const open = async (file: string) => {
    await (await workbench.explorerFile(file)).dblclick();
    await eventually(async () => assert.equal(await workbench.activeTab(1), file));
  };
  const closeReport = async () => {
    const tab = workbench.page.getByRole('tab', { name: /^Report: / });
    await tab.click({ button: 'middle' });
    await tab.waitFor({ state: 'detached' });
  };
  const warningsReach = (count: number) =>
    eventually(async () => assert.equal(await workbench.code.warnings.count(), count));

  it('starts the server only when training code opens, and underlines the risk', async () => {
    // An earlier window's server may still be on its way out.
    await eventually(() => assert.deepEqual(languageServers(), []));
    await open('package.json');
    await open('site.py');
    // The extension has seen both files by the time that it answers a later command.
    await workbench.runCommand('Telltale: Open Report');
    await workbench.notifications.filter({ hasText: 'no checkpoint' }).waitFor();
    assert.deepEqual(languageServers(), []);
    await workbench.runCommand('Notifications: Clear All Notifications');

    await open('train.py');
    await warningsReach(1);
    assert.equal(languageServers().length, 1);
  });

  it("opens the rule's page from the hover", async () => {
    const link = (await workbench.code.hoverWarning()).locator('a.code-link');
    const rule = await link.innerText();
    await workbench.screenshot('lint-hover');
    await link.click();
    await workbench.report.frame.getByRole('heading', { level: 1 }).waitFor();
    assert.match((await workbench.activeTab(1)) ?? '', new RegExp(`^${rule}\\.md`));
    await workbench.screenshot('lint-rule-page');
    await workbench.runCommand('View: Close Editor');
  });

  it('offers the audit once the checkpoint is saved, then shows its verdict', async () => {
    const { code, project, report } = workbench;
    await code.lens('Run this code, then audit model.onnx here').waitFor();
    assert.equal(await code.lens('scaler.joblib').count(), 0);
    renameSync(project.path('unsaved'), project.path('model.onnx'));
    await code.lens('Audit model.onnx').and(workbench.page.locator('a')).click();
    assert.equal(await report.finalRisk(), project.reports()[0].verdict.risk);
    await code.lens(`model.onnx: ${project.reports()[0].verdict.risk}`).waitFor();
    await workbench.screenshot('lint-lens-and-report');
  });

  it('links from the report to the blamed line, which has moved since', async () => {
    const [{ line, column, excerpt }] = workbench.project.reports()[0].lint?.findings ?? [];
    workbench.project.write('train.py', `# Moved.\n\n${SCRIPT}`);
    await workbench.code.line('Moved').waitFor();
    await workbench.report.frame.getByRole('button', { name: `train.py, line ${line}` }).click();
    const selection = `Ln ${line + 2}, Col ${column + excerpt.length} (${excerpt.length} selected)`;
    await eventually(async () => assert.equal(await workbench.code.cursor(), selection));
  });

  it('clears the warning with a quick fix', async () => {
    const fixes = await workbench.code.quickFixes();
    await fixes.filter({ hasText: 'Ignore' }).waitFor();
    await workbench.screenshot('lint-quick-fix');
    await workbench.page.keyboard.press('Enter');
    await warningsReach(0);
    assert.equal(await workbench.code.line(/min_samples_leaf=1\b|telltale:/).count(), 0);
  });

  it('marks the verdict as stale once the checkpoint changes, and still opens its report', async () => {
    await closeReport();
    // A field that ONNX readers pass over.
    appendFileSync(workbench.project.path('model.onnx'), new Uint8Array([0xf8, 0x07, 0x01]));
    await workbench.code.lens('model.onnx: Stale').click();
    await workbench.report.part('stale').waitFor();
  });

  it("shows epsilon as an inlay hint, with the training set's size from the audit", async () => {
    await closeReport();
    await open('private.py');
    await workbench.code.line(/ε\s*[≈=]\s*\d/).waitFor();
    await workbench.screenshot('lint-inlay-hint');
  });

  it('follows a change of severity in the settings, and in telltale.json above them', async () => {
    await warningsReach(1);
    const { project } = workbench;
    project.write('.vscode/settings.json', JSON.stringify({ 'telltale.rules': { 'dp-large-delta': 'off' } }));
    await warningsReach(0);
    project.write('telltale.json', JSON.stringify({ defaults: QUICK, rules: { 'dp-large-delta': 'warning' } }));
    await warningsReach(1);
  });

  it('underlines a notebook cell, and fixes it', async () => {
    await open('explore.ipynb');
    await workbench.code.line('DecisionTreeClassifier(').waitFor();
    await warningsReach(1);
    const fixes = await workbench.code.quickFixes();
    await fixes.filter({ hasText: 'Ignore' }).waitFor();
    await workbench.screenshot('lint-notebook');
    await workbench.page.keyboard.press('Enter');
    await warningsReach(0);
  });

  it('links from a report to the blamed cell', async () => {
    const { project, report } = workbench;
    project.write('svm.ipynb', notebookOf('from sklearn.svm import SVC', 'x = 1\nmodel = SVC()'));
    project.write(
      'telltale.json',
      JSON.stringify({ defaults: QUICK, checkpoints: { 'model.onnx': { script: 'svm.ipynb' } } }),
    );
    await workbench.auditFromExplorer('model.onnx');
    await report.frame.getByRole('button', { name: 'svm.ipynb, cell 3, line 2' }).click();
    await workbench.page.locator('.monaco-editor.focused .selected-text').waitFor();
    await workbench.screenshot('lint-blamed-cell');
    await workbench.page.keyboard.insertText('Chosen');
    await workbench.code.line(/model\s=\sChosen\(\)/).waitFor();
  });
});
