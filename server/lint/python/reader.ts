import { UNKNOWN, type Program, type Value } from '../program';
import type { Context } from './context';
import { runTheRest } from './definitions';
import { evaluate } from './expressions';
import { Memory } from './memory';
import { PythonParser } from './parser';
import { execute } from './statements';
import { pythonLiteral } from './values';

const REREAD_CHARACTERS = 40_000;

/** Follows a Python file's values from top to bottom, without running any of it. */
export class PythonReader {
  private constructor(private readonly parser: PythonParser) {}

  static async create(): Promise<PythonReader> {
    return new PythonReader(await PythonParser.create());
  }

  read(source: string): Program {
    const { root, text, unparsed } = this.parser.parse(source);
    const memory = new Memory();
    const context: Context = {
      memory,
      frame: {
        scope: { variables: memory.create<Value>(), parent: undefined },
        loops: [],
        classes: [],
        returned: [],
        stack: [],
      },
      calls: [],
      imports: [],
      wildcards: [],
      definitions: new Map(),
      classOf: new Map(),
      searched: new Set(),
      fitted: new Set(),
      allowance: REREAD_CHARACTERS,
      text,
      source: (node) => node.name ?? text.slice(node.start, node.end),
      evaluate: (node) => (node ? evaluate(context, node) : UNKNOWN),
      execute: (node) => !node || execute(context, node),
    };
    context.execute(root);
    runTheRest(context);
    const calls = context.calls.filter((call) => !context.searched.has(call) || context.fitted.has(call));
    return { text: source, calls, imports: context.imports, unparsed, literal: pythonLiteral };
  }

  dispose(): void {
    this.parser.dispose();
  }
}
