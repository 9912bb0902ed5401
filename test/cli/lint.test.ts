import assert from 'node:assert/strict';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { auditReport, safeProject, settingsFile, telltale } from '../support/cli';
import { folderWith } from '../support/folder';
import { notebookOf, PRIVATE_TRAINING, RISKY_TREE, RISKY_TREE_YAML, TREE_IMPORT } from '../support/training-code';

const KNN_IMPORT = 'from sklearn.neighbors import KNeighborsClassifier\n';
const KNN = `${KNN_IMPORT}model = KNeighborsClassifier()\n`;
const KNN_RULE = 'stored-training-rows';

type Row = Record<string, string | number>;

function lint(folder: string, ...args: string[]) {
  const { status, stdout, stderr } = telltale(folder, ['lint', ...args, '--format', 'json']);
  const rows: Row[] = JSON.parse(stdout);
  const places = rows.map(({ path, cell, line, column }) => [path, cell, line, column].filter(Boolean).join(':'));
  return { status, rows, places, stderr };
}

test('each format gives the place, counted from 1, and a warning makes the status 1', () => {
  const folder = folderWith({ 'knn.py': KNN, 'clean.py': 'print(1)\n' });
  const { status, rows } = lint(folder, 'knn.py');
  const [{ message, ...rest }] = rows;
  assert.deepEqual([status, rest], [1, { path: 'knn.py', line: 2, column: 9, rule: KNN_RULE, severity: 'warning' }]);
  assert.equal(telltale(folder, ['lint', '.']).stdout, `knn.py:2:9: warning [${KNN_RULE}] ${message}\n`);

  const common = telltale(folder, ['lint', '.', '--json', '--seed', '1', '--device', 'cpu', '--out', 'results']);
  assert.deepEqual(JSON.parse(common.stdout), rows);
  assert.equal(readFileSync(join(folder, 'results', 'telltale-lint.json'), 'utf8'), common.stdout);
  const clean = lint(folder, 'clean.py');
  assert.deepEqual([clean.status, clean.rows], [0, []]);
});

test('what does not parse is named on standard error, and changes neither the findings nor the status', () => {
  const folder = folderWith({
    'half.py': `${KNN}x = (1,\ny = = 2\n`,
    'misplaced.py': 'x = 1\nexcept ValueError:\n    pass\n',
    'cells.ipynb': notebookOf('!pip install torch\n%matplotlib inline\nfiles = !ls\nlen?', 'x = 1\ndef f(:'),
    'open.yaml': 'trainer:\n  max_epochs: 3\n seed: [1\n',
    'sound.py': KNN,
  });
  const { status, places, stderr } = lint(folder, '.');
  assert.deepEqual([status, places], [1, ['half.py:2:9', 'sound.py:2:9']]);
  assert.deepEqual(stderr.match(/(?<=telltale: ).*(?= could not be parsed)/g), [
    'cells.ipynb: Line 2 of cell 3',
    'half.py: Line 3 and 1 later statement',
    'misplaced.py: Line 2',
    'open.yaml: Line 3',
  ]);
  assert.equal(lint(folder, 'misplaced.py').status, 0);
});

test('a walk passes over hidden folders, environments and unrelated files, unless they are named', () => {
  const folder = folderWith({
    'src/a.py': KNN,
    'src/__init__.py': '',
    'conf/model.yml': RISKY_TREE_YAML,
    'data/broken.json': new Uint8Array([0, 0, 0, 1]),
    '.old/b.py': KNN,
    'tools/pyvenv.cfg': '',
    'tools/c.py': KNN,
  });
  symlinkSync(folder, join(folder, 'src', 'circle'), 'junction');
  const paths = (...args: string[]) => {
    const { status, rows } = lint(folder, ...args);
    return [status, ...rows.map(({ path }) => path)];
  };
  assert.deepEqual(paths('.', 'src/a.py'), [1, 'conf/model.yml', 'src/a.py']);
  assert.deepEqual(paths('.old', 'tools'), [1, '.old/b.py', 'tools/c.py']);
});

test("a notebook's findings name the cell, and other languages' cells are left alone", () => {
  const notebook = notebookOf(`!pip install scikit-learn\n${KNN_IMPORT}`, '%%time\nmodel = KNeighborsClassifier()');
  const folder = folderWith({ 'a.ipynb': notebook, 'r.ipynb': notebook.replace('"python"', '"R"'), 'new.ipynb': '' });
  const { status, places } = lint(folder, '.');
  assert.deepEqual([status, places], [1, ['a.ipynb:3:2:9']]);
  assert.match(telltale(folder, ['lint', '.']).stdout, /^a\.ipynb:cell 3:2:9: /);
});

test('columns count characters, whatever the encoding and the line ending', () => {
  const source = (comment: string, letter: string) =>
    `# ${comment}\n${KNN_IMPORT}a = "${letter}"; KNeighborsClassifier()\n`;
  const plain = source('', 'é');
  const files = {
    'bom.py': `\ufeff${plain}`,
    'cr.py': plain.replaceAll('\n', '\r'),
    'crlf.py': plain.replaceAll('\n', '\r\n'),
    'latin.py': Buffer.from(source('-*- coding: latin_1 -*-', 'é'), 'latin1'),
    // The second byte of this character is a backslash.
    'shift-jis.py': Buffer.from(source('coding=cp932', '\x95\x5c'), 'latin1'),
    'utf-16be.py': Buffer.from(`\ufeff${plain}`, 'utf16le').swap16(),
    'utf-16le.py': Buffer.from(`\ufeff${plain}`, 'utf16le'),
  };
  assert.deepEqual(
    lint(folderWith(files), '.').places,
    Object.keys(files).map((name) => `${name}:3:10`),
  );
});

test('each bad file gets one message and the status 2, and the others keep their findings', () => {
  const folder = folderWith({ 'a.ipynb': '{ "cells": [', 'b.py': new Uint8Array(64), 'c.txt': 'x', 'd.py': KNN });
  const { status, places, stderr } = lint(folder, 'a.ipynb', 'b.py', 'c.txt', 'missing.py', 'd.py');
  assert.deepEqual([status, places], [2, ['d.py:2:9']]);
  assert.match(
    stderr,
    /^telltale: a\.ipynb: .*valid JSON.*\n.*b\.py: .*not text.*\n.*c\.txt: .*not Python.*\n.*missing\.py: .*no such file/,
  );
});

test('severities come from the nearest telltale.json or --config, and only warnings fail', () => {
  const rules = (severity: string) => JSON.stringify({ rules: { [KNN_RULE]: severity } });
  const folder = folderWith({ 'a/knn.py': KNN, 'telltale.json': rules('hint'), off: rules('off'), bad: rules('loud') });
  const nearest = lint(folder, 'a');
  assert.deepEqual([nearest.status, nearest.rows[0].severity], [0, 'hint']);
  assert.deepEqual(lint(folder, 'a', '--config', 'off').rows, []);
  const { status, stdout, stderr } = telltale(folder, ['lint', 'a', '--config', 'bad']);
  assert.deepEqual([status, stdout], [2, '']);
  assert.match(stderr, /rules → stored-training-rows is wrong/);
});

test("the training set's size comes from the checkpoints that name the script, unless they disagree", () => {
  const rulesWith = (...trainFiles: string[]) => {
    const checkpoints = Object.fromEntries(trainFiles.map((train) => [`${train}.onnx`, { train, script: 'dp.py' }]));
    const folder = folderWith({
      'dp.py': PRIVATE_TRAINING,
      'a.csv': `x,y\n${'1,0\n'.repeat(2000)}`,
      'b.csv': `x,y\n${'1,0\n'.repeat(3000)}`,
      'telltale.json': JSON.stringify({ checkpoints }),
    });
    return JSON.stringify(lint(folder, 'dp.py').rows);
  };
  assert.match(rulesWith('a.csv'), /dp-large-delta/);
  assert.doesNotMatch(rulesWith('a.csv', 'b.csv'), /dp-large-delta/);
});

test("applying SARIF's fixes to the files, notebooks included, clears the findings", () => {
  const notebook = notebookOf(TREE_IMPORT, 'name = "é\\t"\nlabel = "a"; DecisionTreeClassifier(min_samples_leaf=1)\n');
  const folder = folderWith({ 'my tree.py': RISKY_TREE, 'tree.ipynb': notebook.replace('é', '\\u00e9') });
  const { version, runs } = JSON.parse(telltale(folder, ['lint', '.', '--format', 'sarif']).stdout);
  const [{ tool, results }] = runs;
  assert.deepEqual([version, results.length], ['2.1.0', 2]);
  for (const { ruleId, ruleIndex, fixes } of results) {
    assert.equal(tool.driver.rules[ruleIndex].id, ruleId);
    const [{ artifactLocation, replacements }] = fixes[0].artifactChanges;
    assert.doesNotMatch(artifactLocation.uri, / /);
    const file = join(folder, decodeURIComponent(artifactLocation.uri));
    const edits = replacements.map(
      ({ deletedRegion: region, insertedContent }: Record<string, Record<string, number>>) => ({
        range: {
          start: { line: region.startLine - 1, character: region.startColumn - 1 },
          end: { line: region.endLine - 1, character: region.endColumn - 1 },
        },
        newText: insertedContent.text,
      }),
    );
    writeFileSync(file, TextDocument.applyEdits(TextDocument.create(file, '', 0, readFileSync(file, 'utf8')), edits));
  }
  const { status, rows } = lint(folder, '.');
  assert.deepEqual([status, rows], [0, []]);
  assert.match(readFileSync(join(folder, 'tree.ipynb'), 'utf8'), /; DecisionTreeClassifier\(min_samples_leaf=\d+/);
});

test('an audit records the lines that it blames, under the same severities', () => {
  const folder = safeProject({
    'train.ipynb': notebookOf(KNN),
    'telltale.json': JSON.stringify({ rules: { [KNN_RULE]: 'error' } }),
  });
  const { script, findings } = auditReport(folder).lint ?? assert.fail('The report has no lint field.');
  const [{ message: _, ...blamed }] = findings;
  assert.deepEqual(
    [script, blamed],
    [
      'train.ipynb',
      { cell: 2, line: 2, column: 9, excerpt: 'KNeighborsClassifier', rule: KNN_RULE, severity: 'error' },
    ],
  );
});

test('a script that cannot be linted does not lose the audit', () => {
  const report = auditReport(safeProject({ 'bad.ipynb': '{', ...settingsFile({ script: 'bad.ipynb' }) }));
  assert.deepEqual(report.lint, { script: 'bad.ipynb', findings: [], problem: 'It is not valid JSON.' });
  assert.equal(report.checks[0].status, 'done');
});
