import { textOf } from '../arguments';
import { UNKNOWN, type Argument, type Edit, type Keywords } from '../program';
import type { Context } from './context';
import { child, type Node } from './syntax';
import { argumentAt, forget, spanOf, type Dict } from './values';

const asKeyword = (name: string): string => `${name}=`;

export function readArguments(context: Context, list: Node): Keywords & { positional: Argument[] } {
  const read: Keywords & { positional: Argument[] } = {
    positional: [],
    keywords: context.memory.create<Argument>(),
    open: false,
    add: adder(context, list, asKeyword),
  };
  if (list.type !== 'argument_list')
    return { ...read, positional: [argumentAt(list, context.evaluate(list))], add: () => undefined };
  let placesKnown = true;
  for (const item of list.children) {
    const name = item.type === 'keyword_argument' && child(item, 'name');
    const given = name && child(item, 'value');
    if (name && given) {
      read.keywords.set(context.source(name), {
        value: context.evaluate(given),
        span: spanOf(item),
        valueSpan: spanOf(given),
      });
    } else if (item.type === 'dictionary_splat') {
      const spread = context.evaluate(item.children[0]);
      if (spread.kind === 'dict') for (const [key, entry] of spread.keywords) read.keywords.set(key, entry);
      // A name added beside `**` would clash with the same name from another caller.
      if (spread.kind === 'dict' && context.frame.stack.length > 0 && spread.add('', '')) read.add = spread.add;
      read.open ||= spread.kind !== 'dict' || spread.open;
    } else {
      const value = context.evaluate(item);
      placesKnown &&= item.type !== 'list_splat' && item.type !== 'ERROR';
      if (placesKnown) read.positional.push(argumentAt(item, value));
      else read.open = true;
    }
  }
  return read;
}

export function readDictionary(context: Context, node: Node): Dict {
  const dict: Dict = {
    kind: 'dict',
    keywords: context.memory.create<Argument>(),
    open: false,
    add: adder(context, node, (name) => `"${name}": `),
  };
  for (const item of node.children) {
    const given = child(item, 'value');
    const first = context.evaluate(item.children[0]);
    const value = given ? context.evaluate(given) : UNKNOWN;
    const key = textOf(first);
    if (given && key !== undefined) dict.keywords.set(key, { value, span: spanOf(item), valueSpan: spanOf(given) });
    else if (given) dict.open = true;
    else {
      if (first.kind !== 'dict' || first.open) forget(dict);
      if (first.kind === 'dict') for (const [name, entry] of first.keywords) dict.keywords.set(name, entry);
    }
  }
  return dict;
}

/** Adds after the last item, on a line of its own where the items have theirs. */
function adder(
  { text }: Context,
  brackets: Node,
  lead: (name: string) => string,
): (name: string, literal: string) => Edit {
  return (name, literal) => {
    const last = brackets.children.at(-1);
    const item = lead(name) + literal;
    if (!last) return { start: brackets.start + 1, end: brackets.start + 1, text: item, separator: ', ' };
    const [ownLine] = /\r?\n[ \t]*$/.exec(text.slice(brackets.start, last.start)) ?? [' '];
    return { start: last.end, end: last.end, text: `,${ownLine}${item}` };
  };
}
