import { remembering } from './memo';
import type { Argument, Call, Constant, Edit, Keywords, Program, Value } from './program';

/** A parameter as a call sets it. */
export interface Parameter {
  name: string;
  /** Every value that it takes; undefined when that cannot be known. Left out, it has its default. */
  values: Constant[] | undefined;
  /** Undefined when left out. */
  argument: Argument | undefined;
}

/** `names` lists a parameter's aliases, the usual one first. */
export function parameterOf(
  source: Keywords | Call,
  names: string | string[],
  fallback: Constant | undefined,
  position?: number,
): Parameter {
  const aliases = typeof names === 'string' ? [names] : names;
  const name = aliases.find((alias) => source.keywords.has(alias)) ?? aliases[0];
  const argument = argumentOf(source, name, position);
  if (argument) return { name, argument, values: constantsOf(argument.value) };
  return { name, argument, values: source.open || fallback === undefined ? undefined : [fallback] };
}

export function argumentOf(source: Keywords | Call, name: string, position?: number): Argument | undefined {
  const byPlace = position !== undefined && 'positional' in source ? source.positional[position] : undefined;
  return source.keywords.get(name) ?? byPlace;
}

export function constantsOf(value: Value): Constant[] | undefined {
  if (value.kind === 'constant') return [value.value];
  if (value.kind !== 'choice' || value.options.length === 0) return undefined;
  const options = value.options.map(constantsOf);
  return options.every((option) => option !== undefined) ? options.flat() : undefined;
}

/** The value, if it is one known number. */
export function numberOf({ values }: Pick<Parameter, 'values'>): number | undefined {
  return values?.length === 1 && typeof values[0] === 'number' ? values[0] : undefined;
}

export function textOf(value: Value | undefined): string | undefined {
  return value?.kind === 'constant' && typeof value.value === 'string' ? value.value : undefined;
}

/** The call that returned this very value. */
export function callOf(value: Value | undefined): Call | undefined {
  return value?.kind === 'result' && value.path.length === 0 ? value.call : undefined;
}

/** Matches by package and last name, since libraries offer one class under several paths. */
export function isCallOf({ callee }: Call, library: string | string[], name: string | RegExp): boolean {
  const isInside = typeof library === 'string' ? isIn(callee, library) : library.some((root) => isIn(callee, root));
  if (!isInside) return false;
  const last = callee.slice(callee.lastIndexOf('.') + 1);
  return typeof name === 'string' ? last === name : name.test(last);
}

function isIn(callee: string, root: string): boolean {
  return callee.length > root.length && callee[root.length] === '.' && callee.startsWith(root);
}

/**
 * The edit that gives a parameter these values; several only where it is a choice. A constant or a flag's default is
 * changed where it is defined, unless something else depends on it too.
 */
export function setParameter(
  program: Program,
  source: Keywords,
  { name, argument }: Parameter,
  values: Constant[],
): Edit | undefined {
  const literals = values.map((value) => program.literal(value));
  if (!argument) return source.add(name, literals[0]);
  const { value, valueSpan } = argument;
  if (value.kind === 'choice') return value.origin && { ...value.origin, text: `[${literals.join(', ')}]` };
  const origin = value.kind === 'constant' ? value.origin : undefined;
  const isShared =
    origin &&
    (origin.isShared ||
      [...(usesOfLiterals(program.calls).get(origin.start) ?? [])].some((start) => start !== valueSpan.start));
  return { ...(origin && !isShared ? { start: origin.start, end: origin.end } : valueSpan), text: literals[0] };
}

/** For each literal, where it reaches a library's arguments from elsewhere. Both are given by their starts. */
const usesOfLiterals = remembering((calls: Call[]) => {
  const uses = new Map<number, Set<number>>();
  const note = ({ value, valueSpan }: Argument): void => {
    const start = value.kind === 'constant' ? value.origin?.start : undefined;
    if (start !== undefined && start !== valueSpan.start)
      uses.set(start, (uses.get(start) ?? new Set()).add(valueSpan.start));
  };
  for (const { callee, positional, keywords } of calls) {
    if (callee === '' || callee === 'builtins.print') continue;
    positional.forEach(note);
    keywords.forEach(note);
  }
  return uses;
});
