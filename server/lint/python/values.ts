import { UNKNOWN, type Argument, type Constant, type Keywords, type Span, type Value } from '../program';

export type Dict = Extract<Value, { kind: 'dict' }>;
export type Instance = Extract<Value, { kind: 'object' }>;

const MOST_OPTIONS = 200;

export function constant(value: Constant, isFloat?: boolean): Value {
  return typeof value === 'number' && !Number.isFinite(value) ? UNKNOWN : { kind: 'constant', value, isFloat };
}

export function pythonLiteral(value: Constant): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  return value === null ? 'None' : JSON.stringify(value);
}

export function spanOf({ start, end }: Span): Span {
  return { start, end };
}

export function argumentAt(span: Span, value: Value): Argument {
  return { value, span: spanOf(span), valueSpan: spanOf(span) };
}

/** A dictionary that is not written out anywhere, so that nothing can be added to it. */
export function dictOf(keywords: Keywords['keywords'], open: boolean): Dict {
  return { kind: 'dict', keywords, open, add: () => undefined };
}

export function optionsOf(value: Value): Value[] {
  return value.kind === 'choice' ? value.options : [value];
}

export function choiceOf(options: Value[], origin?: Span): Value {
  const flat = options.some(({ kind }) => kind === 'choice') ? options.flatMap(optionsOf) : [...options];
  return flat.length === 0 || flat.length > MOST_OPTIONS ? UNKNOWN : { kind: 'choice', options: flat, origin };
}

/** The value after paths have joined. Models are still followed, but a number that depends on the path is unknown. */
export function merged(values: Value[]): Value {
  const [first] = values;
  const isSame = (other: Value): boolean =>
    other === first ||
    (first.kind === 'name' && other.kind === 'name' && first.path === other.path) ||
    (first.kind === 'constant' && other.kind === 'constant' && first.value === other.value);
  if (values.every((other) => other === first)) return first ?? UNKNOWN;
  if (values.every(isSame)) return first.kind === 'constant' ? constant(first.value, first.isFloat) : first;
  const options = [...new Set(values.flatMap(optionsOf))];
  return options.some(({ kind }) => kind === 'result')
    ? choiceOf(options.map((option) => (option.kind === 'constant' ? UNKNOWN : option)))
    : UNKNOWN;
}

export function truthOf(value: Value): boolean | undefined {
  return value.kind === 'constant' ? Boolean(value.value) : undefined;
}

export function itemOf(value: Value, key: Constant | undefined): Value {
  if (value.kind === 'choice') return choiceOf(value.options.map((option) => itemOf(option, key)));
  if (value.kind === 'result') return { ...value, path: [...value.path, String(key ?? '?')] };
  if (value.kind === 'list' && typeof key === 'number') return value.items.at(key) ?? UNKNOWN;
  return (value.kind === 'dict' && typeof key === 'string' && value.keywords.get(key)?.value) || UNKNOWN;
}

/** The items, where they are known. A short `range` counts as the list of its numbers. */
export function listOf(value: Value): Extract<Value, { kind: 'list' }> | undefined {
  if (value.kind === 'list') return value;
  if (
    value.kind !== 'result' ||
    value.path.length > 0 ||
    !/^(?:builtins\.range|numpy\.arange)$/.test(value.call.callee)
  )
    return undefined;
  const { positional, span, open } = value.call;
  const numbers = positional.map(({ value: bound }) =>
    bound.kind === 'constant' && typeof bound.value === 'number' ? bound.value : NaN,
  );
  const [from, to, step = 1] = numbers.length === 1 ? [0, numbers[0]] : numbers;
  const length = Math.ceil((to - from) / step);
  if (open || !(length >= 0 && length <= MOST_OPTIONS)) return undefined;
  return { kind: 'list', items: Array.from({ length }, (_, at) => constant(from + at * step)), origin: span };
}

/** What a loop's variable, or a searched parameter, can be. */
export function eachOf(value: Value): Value {
  const list = listOf(value);
  return list ? choiceOf(list.items, list.origin) : UNKNOWN;
}

/** For when any entry may have been replaced. */
export function forget(dict: Keywords): void {
  dict.open = true;
  for (const [name, entry] of dict.keywords) dict.keywords.set(name, { ...entry, value: UNKNOWN });
}

/** Keeps a quick fix from changing the literal that this value came from. */
export function markShared(value: Value): Value {
  if (value.kind === 'constant' && value.origin) value.origin.isShared = true;
  return value;
}
