import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { test, type TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';
import { TextDocument } from 'vscode-languageserver-textdocument';
import {
  createConnection,
  createProtocolConnection,
  DiagnosticSeverity,
  type CodeAction,
  type PublishDiagnosticsParams,
  type TextDocumentEdit,
  type TextEdit,
} from 'vscode-languageserver/node';
import manifest from '../../package.json';
import { serve } from '../../server/language/server';
import { Linter } from '../../server/lint/linter';
import { RULE_SEVERITIES } from '../../server/protocol/rules';
import { mayBeTrainingCode } from '../../server/protocol/training-code';
import { auditReport, safeProject } from '../support/cli';
import { folderWith, ROOT } from '../support/folder';
import { DIST, TestEditor } from '../support/language-server';
import { PRIVATE_TRAINING, RISKY_TREE, RISKY_TREE_YAML, TREE_IMPORT } from '../support/training-code';

/** A test waits for the diagnostics that it wants, so a failure shows as a time-out. */
const PATIENCE = { timeout: 60_000 };

const some = ({ diagnostics }: PublishDiagnosticsParams) => diagnostics.length > 0;
const none = ({ diagnostics }: PublishDiagnosticsParams) => diagnostics.length === 0;
const largeDelta = (params: PublishDiagnosticsParams) => JSON.stringify(params).includes('dp-large-delta');

async function editorIn(t: TestContext, folder = folderWith(), dist?: string): Promise<TestEditor> {
  const editor = await TestEditor.start(folder, dist);
  t.after(editor.stop);
  return editor;
}

function applied(action: CodeAction, uri: string, text: string): string {
  const changes = (action.edit?.documentChanges ?? []) as TextDocumentEdit[];
  const edits = changes.filter(({ textDocument }) => textDocument.uri === uri).flatMap(({ edits }) => edits);
  return TextDocument.applyEdits(TextDocument.create(uri, 'python', 0, text), edits as TextEdit[]);
}

test('a diagnostic links to its page, and either action clears it', PATIENCE, async (t) => {
  const editor = await editorIn(t);
  const text = RISKY_TREE.replace('model =', 'name = "😀"; model =').replaceAll('\n', '\r\n');
  const uri = await editor.open('train.py', text);
  const [{ range, code, codeDescription }] = (await editor.diagnostics(uri)).diagnostics;
  assert.match(TextDocument.create(uri, 'python', 0, text).getText(range), /^(max_depth=30|min_samples_leaf=1)$/);
  assert.equal(fileURLToPath(codeDescription?.href ?? ''), join(ROOT, 'docs', 'rules', `${code}.md`));

  const firstLine = { start: { line: 0, character: 0 }, end: { line: 0, character: 5 } };
  assert.deepEqual(await editor.actions(uri, firstLine), []);
  const actions = await editor.actions(uri, range);
  assert.deepEqual(
    actions.map(({ isPreferred }) => isPreferred),
    [true, false],
  );
  for (const [index, action] of actions.entries()) {
    await editor.change(uri, index + 2, applied(action, uri, text));
    assert.deepEqual((await editor.diagnostics(uri, ({ version }) => version === index + 2)).diagnostics, []);
  }
});

test('a configuration is linted, and closing it clears its diagnostics', PATIENCE, async (t) => {
  const editor = await editorIn(t);
  const uri = await editor.open('config.yaml', RISKY_TREE_YAML, 'yaml');
  await editor.diagnostics(uri, some);
  await editor.connection.sendNotification('textDocument/didClose', { textDocument: { uri } });
  await editor.diagnostics(uri, none);
});

test("names carry across a notebook's cells, and a fix reaches another cell", PATIENCE, async (t) => {
  const editor = await editorIn(t);
  const texts = [
    `%pip install scikit-learn\n${TREE_IMPORT}`,
    'options = {"max_depth": 3, "min_samples_leaf": 1}',
    'model = DecisionTreeClassifier(**options)',
  ];
  const uris = texts.map((_, index) => `vscode-notebook-cell:/train.ipynb#${index}`);
  const cells = uris.map((document) => ({ kind: 2, document }));
  const notebookDocument = { uri: editor.uri('train.ipynb'), notebookType: 'jupyter-notebook', version: 1, cells };
  await editor.connection.sendNotification('notebookDocument/didOpen', {
    notebookDocument,
    cellTextDocuments: texts.map((text, index) => ({ uri: uris[index], languageId: 'python', version: 1, text })),
  });
  const marked = await Promise.race(uris.map((uri) => editor.diagnostics(uri, some)));
  const [fix] = await editor.actions(marked.uri);
  assert.match(applied(fix, uris[1], texts[1]), /^options = \{"max_depth": 3, "min_samples_leaf": (?!1\b)\d+\}$/);

  const structure = { array: { start: 0, deleteCount: 1 }, didClose: [{ uri: uris[0] }] };
  await editor.connection.sendNotification('notebookDocument/didChange', {
    notebookDocument: { uri: notebookDocument.uri, version: 2 },
    change: { cells: { structure } },
  });
  await editor.diagnostics(marked.uri, none);
});

test('telltale.json outranks the setting, and a change to either takes effect', PATIENCE, async (t) => {
  const editor = await editorIn(t);
  const uri = await editor.open('src/knn.py', 'from sklearn.neighbors import KNeighborsClassifier as K\nK()\n');
  const reaches = (wanted: DiagnosticSeverity | undefined) =>
    editor.diagnostics(uri, ({ diagnostics }) => diagnostics.at(0)?.severity === wanted);
  const save = (text: string) => {
    writeFileSync(join(editor.folder, 'telltale.json'), text);
    return editor.connection.sendNotification('workspace/didChangeWatchedFiles', { changes: [] });
  };
  await reaches(DiagnosticSeverity.Warning);

  editor.rules = { 'stored-training-rows': 'error', 'no-such-rule': 'off', 'risky-tree': 7 };
  await editor.connection.sendNotification('workspace/didChangeConfiguration', { settings: null });
  await reaches(DiagnosticSeverity.Error);
  await save('{ "rules": { "stored-training-rows": "off" } }');
  await reaches(undefined);
  await save('{ "rules": ');
  await reaches(DiagnosticSeverity.Error);
  assert.match(editor.log.join(), /telltale\.json: It is not valid JSON/);
});

test("the training set's size comes from the saved checkpoint's training file, as it changes", PATIENCE, async (t) => {
  const table = (rows: number) => `x,y\n${'0.5,1\n'.repeat(rows)}`;
  const settings = { checkpoints: { 'model.onnx': { train: 'rows.csv' } } };
  const editor = await editorIn(t, folderWith({ 'telltale.json': JSON.stringify(settings), 'rows.csv': table(1001) }));
  const uri = await editor.open('train.py', PRIVATE_TRAINING);
  // The very first hint has it, since an editor may miss a refresh.
  assert.match(String((await editor.hints(uri))[0].label), /ε ≈ \d/);
  await editor.diagnostics(uri, largeDelta);

  writeFileSync(join(editor.folder, 'rows.csv'), table(999));
  await editor.change(uri, 2, `${PRIVATE_TRAINING}\n`);
  await editor.diagnostics(uri, (params) => !largeDelta(params));
});

test('with no settings and no data, the size comes from the report that names the script', PATIENCE, async (t) => {
  const text = PRIVATE_TRAINING.replace('"model.onnx"', 'destination');
  const folder = safeProject({ 'train.py': text });
  auditReport(folder);
  rmSync(join(folder, 'train.csv'));
  const editor = await editorIn(t, folder);
  const uri = await editor.open('train.py', text);
  await editor.diagnostics(uri, largeDelta);
  const [{ range: _, ...saved }] = await editor.saveLines(uri);
  assert.deepEqual(saved, { kind: 'unknown', checkpoints: [join(folder, 'model.onnx')] });
});

test('a saved path is looked for beside the script, then in the project', PATIENCE, async (t) => {
  const editor = await editorIn(t, folderWith({ 'out/old.onnx': 'x', 'src/twin.onnx': 'x' }));
  const saved = async (name: string, ...paths: string[]) => {
    const text = `import torch\n${paths.map((path) => `torch.save(model, "${path}")\n`).join('')}`;
    const lines = await editor.saveLines(await editor.open(`src/${name}`, text));
    return lines.map(({ range, ...model }) => [range.start.line, ...Object.values(model)]);
  };
  const at = (path: string) => join(editor.folder, path);
  assert.deepEqual(await saved('a.py', 'out/old.onnx', 'weights.dat', 'new.onnx', 'twin.dat'), [
    [1, 'onnx', at('out/old.onnx')],
    [3, 'onnx', at('src/new.onnx')],
    [4, 'onnx', at('src/twin.onnx')],
  ]);
  assert.deepEqual(await saved('b.py', 'weights.dat', 'twin.pt'), [
    [1, 'other', at('src/weights.dat')],
    [2, 'python', at('src/twin.pt')],
  ]);
});

test('the server works from its bundles alone, with no onnxruntime to load', PATIENCE, async (t) => {
  const dist = join(folderWith(), 'dist');
  cpSync(DIST, dist, { recursive: true });
  assert.throws(() => require.resolve('onnxruntime-node', { paths: [dist] }));
  const editor = await editorIn(t, folderWith(), dist);
  await editor.diagnostics(await editor.open('train.py', RISKY_TREE), some);
  await editor.diagnostics(await editor.open('config.yaml', RISKY_TREE_YAML, 'yaml'), some);
});

test('a crash in the linter is logged, and the next edit is linted', PATIENCE, async () => {
  const [up, down] = [new PassThrough(), new PassThrough()];
  serve(createConnection(up, down), async () => {
    const linter = await Linter.create();
    return {
      analyse: (text, ...rest) => (text.includes('crash') ? assert.fail('Out of luck') : linter.analyse(text, ...rest)),
      dispose: () => linter.dispose(),
    };
  });
  const editor = await new TestEditor(createProtocolConnection(down, up), folderWith(), () => {}).initialize();
  const uri = await editor.open('train.py', RISKY_TREE);
  await editor.diagnostics(uri, some);
  await editor.change(uri, 2, `${RISKY_TREE}crash`);
  await editor.diagnostics(uri, none);
  assert.deepEqual(await editor.actions(uri), []);
  assert.match(editor.log.join(), /Out of luck/);
  await editor.change(uri, 3, RISKY_TREE);
  await editor.diagnostics(uri, some);
});

test('only what looks like training code starts the server', () => {
  for (const file of ['package.json', 'package-lock.json', 'tsconfig.json']) {
    assert.equal(mayBeTrainingCode(readFileSync(join(ROOT, file), 'utf8'), 'json'), false, file);
  }
  assert.equal(mayBeTrainingCode('import flask\napp = flask.Flask(__name__)\n', 'python'), false);
  assert.equal(mayBeTrainingCode('{ "num_train_epochs": 30 }', 'json'), true);
  assert.equal(mayBeTrainingCode(PRIVATE_TRAINING, 'python'), true);
});

test('every rule has its page, and its default in the editor setting', () => {
  const { properties } = manifest.contributes.configuration.properties['telltale.rules'];
  const defaults = Object.entries(properties).map(([rule, property]) => [rule, property.default]);
  assert.deepEqual(Object.fromEntries(defaults), RULE_SEVERITIES);
  const pageless = Object.keys(RULE_SEVERITIES).filter((id) => !existsSync(join(ROOT, 'docs', 'rules', `${id}.md`)));
  assert.deepEqual(pageless, []);
});
