import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { blobs, memoriser, type Blobs } from './blobs';
import { auditReport, QUICK } from './cli';
import { folderWith, type Files } from './folder';

export type Rows = (string | number)[][];

export const [MEMBERS, OTHERS] = [blobs(90, 1), blobs(70, 2)];
export const HEADER = ['âge', 'blood pressure', 'f2', 'f3', 'f4', 'f5', 'label'];

export const rowsOf = ({ x, y }: Blobs): Rows => [HEADER, ...x.map((row, at) => [...row, y[at]])];
export const csv = (rows: Rows, delimiter = ','): string => rows.map((row) => `${row.join(delimiter)}\n`).join('');

export function jsonLines([header, ...rows]: Rows): string {
  return rows
    .map((row) => `${JSON.stringify(Object.fromEntries(header.map((name, at) => [name, row[at]])))}\n`)
    .join('');
}

/** A file for each set: "%" in the name stands for "train" and "test". */
export function forBoth(name: string, content: (rows: Rows) => string | Uint8Array): Files {
  return {
    [name.replace('%', 'train')]: content(rowsOf(MEMBERS)),
    [name.replace('%', 'test')]: content(rowsOf(OTHERS)),
  };
}

/** Both sets interleaved, with the split column among the features. */
export function together(column: string, train: string | number, test: string | number): Rows {
  const marked = (set: Blobs, mark: string | number): Rows =>
    rowsOf(set)
      .slice(1)
      .map((row) => row.toSpliced(2, 0, mark));
  const others = marked(OTHERS, test);
  return [
    HEADER.toSpliced(2, 0, column),
    ...marked(MEMBERS, train).flatMap((row, at) => [...others.slice(at, at + 1), row]),
  ];
}

/** The model has memorised MEMBERS, so a value that is misread or out of place changes that record's loss. */
export const leakyProject = (files: Files): string => folderWith({ 'model.onnx': memoriser(MEMBERS), ...files });

/** All that must not depend on how the data was saved. */
export function resultOf(folder: string, args: string[] = []) {
  const report = auditReport(folder, [...QUICK, '--out', 'out', ...args]);
  const scores = readFileSync(join(folder, 'out', 'records.csv'), 'utf8')
    .trim()
    .split('\n')
    .slice(1);
  const losses = scores.map((line) => line.split(',')).map(([set, row, , , loss]) => [set, row, loss].join());
  return { report, figures: { risk: report.verdict.risk, metrics: report.checks[0].metrics, losses } };
}

/** The least that is a workbook. test/python reads those that openpyxl writes. */
export function xlsx(sheets: Record<string, Rows>): Uint8Array {
  const cell = (value: string | number, place: string): string =>
    typeof value === 'number'
      ? `<c r="${place}"><v>${value}</v></c>`
      : `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
  const line = (row: Rows[0], at: number): string =>
    `<row r="${at + 1}">${row.map((value, column) => cell(value, `${String.fromCharCode(65 + column)}${at + 1}`)).join('')}</row>`;
  const each = (write: (name: string, at: number) => string): string => Object.keys(sheets).map(write).join('');
  const relations = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const parts = {
    'xl/workbook.xml': `<workbook xmlns:r="${relations}"><sheets>${each((name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="r${at}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each((_, at) => `<Relationship Id="r${at}" Type="${relations}/worksheet" Target="worksheets/sheet${at}.xml"/>`)}</Relationships>`,
    ...Object.fromEntries(
      Object.values(sheets).map((rows, at) => [
        `xl/worksheets/sheet${at}.xml`,
        `<worksheet><sheetData>${rows.map(line).join('')}</sheetData></worksheet>`,
      ]),
    ),
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(text)])));
}
