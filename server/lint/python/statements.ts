import { callOf } from '../arguments';
import { UNKNOWN, type Value } from '../program';
import { assign } from './assignment';
import { within, type Context } from './context';
import { define } from './definitions';
import { runImport, setVariable } from './names';
import { child, childOfType, type Node } from './syntax';
import { argumentAt, constant, eachOf, spanOf, truthOf } from './values';

const HOLDS_STATEMENTS = /^block$|_clause$|^(?:if|for|while|with|try|match)_statement$/;

/** False when what follows cannot be reached. Unreachable code is still read, since a flag may bring it to life. */
export function execute(context: Context, node: Node): boolean {
  const { children } = node;
  switch (node.type) {
    case 'module':
    case 'block':
    case 'ERROR':
      return executeBlock(context, children);
    case 'import_statement':
    case 'import_from_statement':
      runImport(context, node);
      return true;
    case 'function_definition':
    case 'class_definition':
      define(context, node, []);
      return true;
    case 'decorated_definition': {
      const decorators = children
        .filter(({ type }) => type === 'decorator')
        .map((one) => context.source(one).slice(1).trim());
      define(context, child(node, 'definition') ?? node, decorators);
      return true;
    }
    case 'if_statement':
      return executeIf(context, [node, ...children.filter(({ field }) => field === 'alternative')]);
    case 'for_statement':
    case 'while_statement':
      return executeLoop(context, node);
    case 'with_statement':
      for (const item of childOfType(node, 'with_clause')?.children ?? []) {
        const [source, alias] = item.children[0]?.type === 'as_pattern' ? item.children[0].children : item.children;
        const value = context.evaluate(source);
        if (alias) assign(context, alias, value);
      }
      return context.execute(child(node, 'body'));
    case 'try_statement':
      // A handler is the rare path: `except ImportError: xgboost = None` must not hide the import.
      for (const part of children) {
        const body = (): boolean => context.execute(part.type === 'block' ? part : childOfType(part, 'block'));
        if (part.type.startsWith('except')) context.memory.attempt(body);
        else body();
      }
      return true;
    case 'match_statement': {
      context.evaluate(child(node, 'subject'));
      const cases = (child(node, 'body')?.children ?? []).map(
        (clause) => () => context.execute(child(clause, 'consequence')),
      );
      return context.memory.branch([...cases, () => true]);
    }
    case 'return_statement':
      context.frame.returned.push(children.length > 0 ? context.evaluate(children[0]) : constant(null));
      return false;
    case 'raise_statement':
      return false;
    case 'delete_statement':
      for (const target of children) assign(context, target, undefined);
      return true;
    case 'global_statement':
    case 'nonlocal_statement':
      for (const name of children) (context.frame.scope.outer ??= new Set()).add(context.source(name));
      return true;
    default:
      context.evaluate(node);
      return true;
  }
}

function executeBlock(context: Context, statements: Node[]): boolean {
  const last = statements.findIndex((statement) => !context.execute(statement));
  if (last < 0) return true;
  readUnreachable(context, () => statements.slice(last + 1).forEach(context.execute));
  return false;
}

function readUnreachable(context: Context, read: () => unknown): void {
  within(context, { returned: [] }, () => context.memory.attempt(() => read() === true));
}

function executeIf(context: Context, [clause, ...others]: Node[]): boolean {
  if (!clause) return true;
  if (clause.type === 'else_clause') return context.execute(child(clause, 'body'));
  const truth = truthOf(context.evaluate(child(clause, 'condition')));
  const paths = [() => context.execute(child(clause, 'consequence')), () => executeIf(context, others)];
  if (truth === undefined) return context.memory.branch(paths);
  readUnreachable(context, () => {
    forgetTested(context, child(clause, 'condition'));
    paths[truth ? 1 : 0]();
  });
  return paths[truth ? 0 : 1]();
}

/** The branch that the defaults rule out runs only when what it tests has some other value. */
function forgetTested(context: Context, node: Node | undefined): void {
  if (!node || node.type === 'call') return;
  if (!/^(?:identifier|attribute|subscript)$/.test(node.type))
    node.children.forEach((part) => forgetTested(context, part));
  else if (context.evaluate(node).kind === 'constant') assign(context, node, UNKNOWN);
}

function executeLoop(context: Context, node: Node): boolean {
  const [target, source, body] = [child(node, 'left'), child(node, 'right'), child(node, 'body')];
  const over = context.evaluate(source);
  const statements = body ? statementsIn(body) : [];
  // What the body assigns has another value on the second turn.
  for (const { children } of statements) {
    const assigned = children[0]?.type.endsWith('assignment') ? children[0].children[0] : undefined;
    const name = assigned?.type === 'identifier' ? context.source(assigned) : '';
    if (context.frame.scope.variables.get(name)?.kind === 'constant') setVariable(context, name, UNKNOWN);
  }
  context.evaluate(child(node, 'condition'));
  const hasBreak =
    body !== undefined &&
    statementsIn(body, false).some(({ type }) => type === 'break_statement' || type === 'return_statement');
  const loops = source
    ? [...context.frame.loops, { span: spanOf(node), over: argumentAt(source, unwrapped(over)), hasBreak }]
    : context.frame.loops;
  const turn = (): boolean => {
    if (target) assign(context, target, turnOf(over));
    within(context, { loops }, () => context.execute(body));
    return true;
  };
  context.memory.branch([turn, () => true]);
  context.execute(child(node, 'alternative')?.children[0]);
  return true;
}

function unwrapped(over: Value): Value {
  const call = callOf(over);
  return call?.callee === 'builtins.enumerate'
    ? (call.positional[0]?.value ?? UNKNOWN)
    : call?.name === 'trange'
      ? { kind: 'result', call: { ...call, callee: 'builtins.range', name: 'range' }, path: [] }
      : over;
}

function turnOf(over: Value): Value {
  const call = callOf(over);
  const each = (): Value[] => call?.positional.map(({ value }) => eachOf(value)) ?? [];
  if (call?.callee === 'builtins.enumerate') return { kind: 'list', items: [UNKNOWN, ...each().slice(0, 1)] };
  return call?.callee === 'itertools.product' ? { kind: 'list', items: each() } : eachOf(over);
}

function statementsIn(node: Node, inLoopsToo = true, found: Node[] = []): Node[] {
  for (const part of node.children) {
    if (!inLoopsToo && (part.type === 'for_statement' || part.type === 'while_statement')) continue;
    if (HOLDS_STATEMENTS.test(part.type)) statementsIn(part, inLoopsToo, found);
    else if (part.type.endsWith('_statement')) found.push(part);
  }
  return found;
}
