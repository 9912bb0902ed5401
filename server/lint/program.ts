/** UTF-16 offsets into the text. */
export interface Span {
  start: number;
  end: number;
}

export interface Edit extends Span {
  text: string;
  /** Goes between this and another insertion at the same place. */
  separator?: string;
}

export type Constant = number | string | boolean | null;

/** What is known of an expression without running it. */
export type Value =
  | { kind: 'unknown' }
  /** `origin` is the literal that it came from unchanged, wherever that stands; shared if more than arguments use it. */
  | { kind: 'constant'; value: Constant; origin?: Span & { isShared?: boolean }; isFloat?: boolean }
  /** A number divided by the length of something: `1 / len(data)`. */
  | { kind: 'per-item'; numerator: number }
  | { kind: 'list'; items: Value[]; origin?: Span }
  /** Each of these in turn: a loop's variable, or a parameter of a search. `origin` is the list of them. */
  | { kind: 'choice'; options: Value[]; origin?: Span }
  | ({ kind: 'dict' } & Keywords)
  /** Something imported, by its full name: `np.log` is "numpy.log". Built-ins are "builtins.range" and so on. */
  | { kind: 'name'; path: string }
  /** What a call returned, or an attribute or item of that: `loader.dataset` has the path ["dataset"]. */
  | { kind: 'result'; call: Call; path: string[] }
  /** An instance of a class of the same file, or parsed command-line arguments. */
  | { kind: 'object'; attributes: Map<string, Value>; bases: string[]; call?: Call }
  /** A function or class of the same file. */
  | { kind: 'definition'; name: string; span: Span };

export const UNKNOWN: Value = { kind: 'unknown' };

export interface Argument {
  value: Value;
  /** All of `name=value`. */
  span: Span;
  valueSpan: Span;
}

/** Named values: a call's keyword arguments, or a dictionary's entries. */
export interface Keywords {
  keywords: Map<string, Argument>;
  /** There may be others, as with `**unknown` or half-typed code, so a missing one need not have its default. */
  open: boolean;
  /** The edit that adds one. `literal` comes from `Program.literal`. */
  add(name: string, literal: string): Edit | undefined;
}

/** A call in Python, or a mapping in a configuration that stands for one. `**` and `set_params` are already applied. */
export interface Call extends Keywords {
  /** The full name of what is called, if it was imported; else "". */
  callee: string;
  /** The last name before the bracket: "fit" for `model.fit(…)`. */
  name: string;
  /** What stands before that name: `model` in `model.fit(…)`. */
  receiver: Value | undefined;
  positional: Argument[];
  span: Span;
  nameSpan: Span;
  /** The `for` loops that it runs in, outermost first, through calls of the file's own functions too. */
  loops: Loop[];
  /** The classes of the same file whose methods it runs in, outermost first. */
  classes: ClassInfo[];
}

export interface Loop {
  span: Span;
  /** What it runs over. `range(n)` is the result of a call of "builtins.range"; wrappers such as `tqdm` are removed. */
  over: Argument;
  hasBreak: boolean;
}

export interface ClassInfo {
  name: string;
  nameSpan: Span;
  /** Full names, those of bases in the same file included. */
  bases: string[];
}

/** What the rules see of a file, whatever its language. */
export interface Program {
  text: string;
  /** In the order of running. A call in a function that is called several times is listed for each time. */
  calls: Call[];
  /** The full names of what is imported. */
  imports: string[];
  /** Where each stretch that does not parse begins. */
  unparsed: number[];
  /** How this language writes a value. */
  literal(value: Constant): string;
}
