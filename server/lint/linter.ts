import type { Recipe } from '../protocol/recipe';
import { RULE_SEVERITIES, type RuleSettings } from '../protocol/rules';
import { readConfiguration } from './configuration/read';
import { findingsOf } from './findings';
import type { Program } from './program';
import { PythonReader } from './python/reader';
import { recipeOf } from './recipe';
import type { Analysis, Hint, Offence } from './rule';
import { RULES } from './rules';
import { savePoints } from './saves';

/** A notebook is `python`: its cells, each through `maskMagics`, with a line break between them. */
export type Language = 'python' | 'yaml' | 'json';

export interface LintOptions {
  severities?: RuleSettings;
  /** Called only if a rule needs it. */
  trainingRecords?(): number | undefined;
}

/** Lints one document. Keep it for that document's later versions, which it then reads faster. Does no I/O of its own. */
export class Linter {
  private constructor(private readonly python: PythonReader) {}

  static async create(): Promise<Linter> {
    return new Linter(await PythonReader.create());
  }

  analyse(
    text: string,
    language: Language,
    { severities, trainingRecords = () => undefined }: LintOptions = {},
  ): Analysis {
    const program = this.read(text, language);
    const severityOf = { ...RULE_SEVERITIES, ...severities };
    const offences: Offence[] = [];
    const hints = new Map<number, Hint>();
    for (const rule of RULES) {
      rule({
        program,
        trainingRecords,
        isOn: (id) => severityOf[id] !== 'off',
        report: (offence) => offences.push(offence),
        hint: (hint) => hints.set(hint.offset, hint),
      });
    }
    const findings = findingsOf(offences, severityOf, text);
    return { findings, hints: [...hints.values()], saves: savePoints(program), unparsed: program.unparsed };
  }

  recipe(text: string, language: Language): Recipe | undefined {
    return recipeOf(this.read(text, language));
  }

  read(text: string, language: Language): Program {
    return language === 'python' ? this.python.read(text) : readConfiguration(text, language);
  }

  /** Frees the syntax tree, which the garbage collector cannot see. */
  dispose(): void {
    this.python.dispose();
  }
}
