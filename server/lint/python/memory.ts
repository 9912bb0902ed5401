import { UNKNOWN, type Argument, type Value } from '../program';
import { merged } from './values';

type Entry = Value | Argument;
type Store = Map<string, Entry> & { born?: number };
type Changes = Map<Store, Map<string, Entry | undefined>>;

/** Variables, attributes and dictionaries are all written through here, so that one branch's writes can be undone. */
export class Memory {
  private clock = 0;
  private journal: { since: number; before: Changes } | undefined;

  create<T extends Entry>(entries?: Iterable<[string, T]>): Map<string, T> {
    const store: Map<string, T> & Pick<Store, 'born'> = new Map(entries);
    store.born = ++this.clock;
    return store;
  }

  /** Undefined removes the entry. */
  write<T extends Entry>(store: Map<string, T>, key: string, entry: T | undefined): void {
    const { journal } = this;
    // What a branch made itself exists only on that path, so its changes stand.
    if (journal && ((store as Store).born ?? 0) <= journal.since) {
      const before = journal.before.get(store) ?? new Map<string, Entry | undefined>();
      if (!before.has(key)) before.set(key, store.get(key));
      journal.before.set(store, before);
    }
    put(store, key, entry);
  }

  /** Runs each path from the same state. One that returns false leads nowhere, and the others' effects are merged. */
  branch(paths: (() => boolean)[]): boolean {
    const outcomes = paths.map((path) => this.attempt(path)).filter((changes) => changes !== undefined);
    const touched: { store: Store; key: string }[] = [];
    for (const changes of outcomes) {
      for (const [store, entries] of changes) for (const key of entries.keys()) touched.push({ store, key });
    }
    const results = touched.map(({ store, key }) =>
      mergeEntries(
        outcomes.map((changes) => (changes.get(store)?.has(key) ? changes.get(store)?.get(key) : store.get(key))),
      ),
    );
    touched.forEach(({ store, key }, at) => this.write(store, key, results[at]));
    return outcomes.length > 0;
  }

  /** Runs a path and undoes it. Returns what it wrote, or undefined if it leads nowhere. */
  attempt(path: () => boolean): Changes | undefined {
    const outer = this.journal;
    const changes: Changes = new Map();
    this.journal = { since: this.clock, before: changes };
    const goesOn = path();
    this.journal = outer;
    for (const [store, entries] of changes) {
      for (const [key, before] of entries) {
        entries.set(key, store.get(key));
        put(store, key, before);
      }
    }
    return goesOn ? changes : undefined;
  }
}

function put(store: Store, key: string, entry: Entry | undefined): void {
  if (entry) store.set(key, entry);
  else store.delete(key);
}

function mergeEntries(entries: (Entry | undefined)[]): Entry | undefined {
  const present = entries.filter((entry) => entry !== undefined);
  const [first] = present;
  if (!first || entries.every((entry) => entry === first)) return first;
  // A variable that a path leaves unset is not used on that path; an argument that it leaves out has its default.
  return 'kind' in first ? merged(present as Value[]) : { ...first, value: UNKNOWN };
}
