import type { RuleId, Severity } from '../protocol/rules';
import type { Edit, Program, Span } from './program';

export interface Offence {
  rule: RuleId;
  /** The call at fault. Of all the offences on one call only the first is shown, with the others' ids. */
  subject: Span;
  /** What is underlined: the offending argument, or the call's name where the argument is left out. */
  span: Span;
  /** One sentence on why, and perhaps one on what to do. */
  message: string;
  /** The least change that clears every rule on the call. */
  fix?: Fix;
}

export interface Fix {
  title: string;
  edits: Edit[];
}

/** A computed figure, shown in the line after `offset`. */
export interface Hint {
  offset: number;
  label: string;
  tooltip: string;
}

export interface RuleContext {
  program: Program;
  /** The size of the training set, from the settings of the checkpoint that this file makes. */
  trainingRecords(): number | undefined;
  isOn(rule: RuleId): boolean;
  report(offence: Offence): void;
  hint(hint: Hint): void;
}

/** Looks for one kind of risk. Rules that must be fixed together share a function. */
export type Rule = (context: RuleContext) => void;

export interface Finding extends Omit<Offence, 'subject'> {
  severity: Severity;
  /** Further rules that the same call breaks. */
  alsoBreaks: RuleId[];
}

/** A line that writes a model to a file. */
export interface SavePoint {
  span: Span;
  /** As far as the code shows it: absolute, or relative to the script's or the project's folder. */
  path: string | undefined;
}

export interface Analysis {
  /** In the order of the text, without those suppressed or switched off. */
  findings: Finding[];
  hints: Hint[];
  saves: SavePoint[];
  /** Where each stretch that does not parse begins. */
  unparsed: number[];
}
