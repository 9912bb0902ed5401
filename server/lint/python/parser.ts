import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { Edit, Language, Parser, type Point, type Tree } from 'web-tree-sitter';
import { Mender } from './mender';
import { copyTree, type Node } from './syntax';

let shared: Promise<Parser> | undefined;

/** Parses successive versions of one document. */
export class PythonParser {
  private readonly mender: Mender;
  private last: { text: string; tree: Tree; root: Node } | undefined;

  private constructor(private readonly parser: Parser) {
    this.mender = new Mender((code) => {
      const tree = parser.parse(code);
      const isSound = tree?.rootNode.hasError === false;
      tree?.delete();
      return isSound;
    });
  }

  static async create(): Promise<PythonParser> {
    return new PythonParser(await (shared ??= loadParser()));
  }

  /** `text` is the source with what does not parse blanked out. */
  parse(source: string): { root: Node; text: string; unparsed: number[] } {
    const { text, replaced } = this.mender.mend(source);
    const earlier = this.last && { root: this.last.root, edit: editBetween(this.last.text, text) };
    if (earlier) this.last?.tree.edit(earlier.edit);
    const tree = this.parser.parse(text, this.last?.tree);
    this.dispose();
    if (!tree) throw new Error('tree-sitter returned no tree.');
    const cursor = tree.walk();
    try {
      this.last = { text, tree, root: copyTree(cursor, text, earlier) };
      // Statements that are sound alone can still be out of place, as an `else` is without its `if`.
      const unparsed = replaced.length === 0 && tree.rootNode.hasError ? [firstErrorIn(tree)] : replaced;
      return { root: this.last.root, text, unparsed };
    } finally {
      cursor.delete();
    }
  }

  dispose(): void {
    this.last?.tree.delete();
    this.last = undefined;
  }
}

function firstErrorIn({ rootNode }: Tree): number {
  let node = rootNode;
  for (;;) {
    const inner = node.children.find((part) => part.hasError);
    if (!inner) return node.startIndex;
    node = inner;
  }
}

async function loadParser(): Promise<Parser> {
  await Parser.init({ locateFile: () => wasmPath('web-tree-sitter/web-tree-sitter.wasm') });
  const python = await Language.load(wasmPath('@vscode/tree-sitter-wasm/wasm/tree-sitter-python.wasm'));
  return new Parser().setLanguage(python);
}

function wasmPath(inPackage: string): string {
  const bundled = join(__dirname, basename(inPackage));
  return existsSync(bundled) ? bundled : createRequire(__filename).resolve(inPackage);
}

function editBetween(before: string, after: string): Edit {
  const most = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < most && before.charCodeAt(head) === after.charCodeAt(head)) head++;
  while (
    tail < most - head &&
    before.charCodeAt(before.length - 1 - tail) === after.charCodeAt(after.length - 1 - tail)
  )
    tail++;
  const [oldEndIndex, newEndIndex] = [before.length - tail, after.length - tail];
  return new Edit({
    startIndex: head,
    oldEndIndex,
    newEndIndex,
    startPosition: pointAt(before, head),
    oldEndPosition: pointAt(before, oldEndIndex),
    newEndPosition: pointAt(after, newEndIndex),
  });
}

function pointAt(text: string, offset: number): Point {
  let [row, lineStart] = [0, 0];
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1))
    [row, lineStart] = [row + 1, at + 1];
  return { row, column: offset - lineStart };
}
