import { extname } from 'node:path';
import { TextDocument } from 'vscode-languageserver-textdocument';
import type { Language } from '../lint/linter';
import { isMagic } from '../lint/python/magics';
import { InputError } from '../protocol/errors';
import { readSourceText } from './decode';
import { NotebookOffsets, pythonCells } from './notebook';
import { Script, type Place } from './script';

const FORMATS: Partial<Record<string, Language | 'notebook'>> = {
  '.py': 'python',
  '.pyw': 'python',
  '.ipynb': 'notebook',
  '.yaml': 'yaml',
  '.yml': 'yaml',
  '.json': 'json',
  '.jsonc': 'json',
};

export function formatOf(path: string): Language | 'notebook' | undefined {
  return FORMATS[extname(path).toLowerCase()];
}

/** A script, a notebook or a configuration, read from the disk. */
export class SourceFile {
  readonly script: Script;
  private readonly whole: TextDocument;
  private readonly cellNumbers = new Map<TextDocument, number>();
  private offsets?: NotebookOffsets;

  constructor(readonly path: string) {
    const text = readSourceText(path);
    const format = formatOf(path) ?? (/^#!.*python/.test(text) ? 'python' : undefined);
    if (!format) {
      throw new InputError(path, 'It is not Python, a notebook, YAML or JSON.', 'Name such a file, or a folder.');
    }
    this.whole = TextDocument.create(path, format, 0, text);
    if (format === 'notebook') {
      for (const cell of pythonCells(path, text)) {
        this.cellNumbers.set(TextDocument.create(path, 'python', 0, cell.text), cell.number);
      }
      this.script = new Script([...this.cellNumbers.keys()], 'python', true);
    } else {
      this.script = new Script([this.whole], format, false);
    }
  }

  /** Counted from 1. In a notebook the line is within the cell. */
  position({ part, range }: Place): { cell: number | undefined; line: number; column: number } {
    return { cell: this.cellNumbers.get(part), line: range.start.line + 1, column: range.start.character + 1 };
  }

  /** The places of these offsets, at which parsing failed, without those that are in order in a notebook. */
  slipsAmong(unparsed: number[]): Place[] {
    const places = unparsed.map((start) => this.script.place({ start, end: start }));
    return places.filter(({ part, range: { start } }) => {
      const line = part.getText({ start, end: { line: start.line + 1, character: 0 } });
      return !(this.cellNumbers.has(part) && isMagic(line));
    });
  }

  /** In a notebook, the range in its JSON. */
  rangeInFile({ part, range }: Place): Place['range'] {
    const cell = this.cellNumbers.get(part);
    if (cell === undefined) return range;
    const offsets = (this.offsets ??= new NotebookOffsets(this.whole.getText()));
    const [start, end] = [range.start, range.end].map((position) =>
      this.whole.positionAt(offsets.inFile(cell, part.offsetAt(position))),
    );
    return { start, end };
  }

  /** How a text must be spelled to be written into this file. */
  spell(text: string): string {
    if (this.cellNumbers.size > 0) return JSON.stringify(text).slice(1, -1);
    return this.whole.getText().includes('\r\n') ? text.replaceAll(/\r?\n/g, '\r\n') : text;
  }
}
