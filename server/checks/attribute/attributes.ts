import { looseName } from '../../data/field';
import { InputError } from '../../protocol/errors';
import { quoted } from '../../protocol/wording';
import { Random } from '../../stats/random';
import { readColumns, type Cell, type Column } from '../columns';
import { perSpecimen, type Records, type Specimen } from '../specimen';

/** Something about a person that an attacker may not know: one column, or a one-hot group of them. */
export interface Attribute {
  name: string;
  kind: 'categorical' | 'continuous';
  /** Places among the model's columns. */
  places: number[];
  columns: Omit<Column, 'cells'>[];
  /** What the attacker tries: each has a cell for each column. */
  candidates: Cell[][];
}

const SURVEYED_RECORDS = 2000;
/** A numeric column with more values than this is continuous. */
const MOST_CODES = 10;
/** Text with more values than this is a name or a note, and too dear to try in full. */
const MOST_WORDS = 100;
const GRID_POINTS = 100;

export function isTable({ train: { slots }, image }: Specimen): boolean {
  const isFlat = slots.every(({ input, fields }) =>
    fields.every(({ size, shape }) => size === 1 || (shape.length === 1 && input.type.startsWith('float'))),
  );
  return slots.length > 0 && !image && isFlat;
}

/** The candidates come from both sets alike, or a value that only members have would favour them. */
export const attributesOf = perSpecimen(({ train, test }): Attribute[] => {
  const survey = ({ slots, rows }: Records): Column[] =>
    readColumns(
      slots,
      new Random(0).sample(rows.length, SURVEYED_RECORDS).map((at) => rows[at]),
    );
  const heldOut = survey(test);
  const columns = survey(train).map((column, at) => ({ ...column, cells: [...column.cells, ...heldOut[at].cells] }));
  const attributes: Attribute[] = [];
  for (let first = 0; first < columns.length;) {
    const group = columns.slice(first, first + oneHotLength(columns, first));
    const takesFractions = train.slots[group[0].slot].input.type.startsWith('float');
    const described = describe(group, takesFractions);
    const places = group.map((_, at) => first + at);
    if (described) attributes.push({ ...described, places, columns: group });
    first += group.length;
  }
  return attributes;
});

/** A one-hot group answers to its own name and to that of any of its columns. */
export function attributesNamed(attributes: Attribute[], names: string[]): Attribute[] {
  const found = names.map((name) => {
    const matches = (same: (other: string) => boolean): Attribute | undefined =>
      attributes.find((attribute) => [attribute, ...attribute.columns].some((one) => same(one.name)));
    const attribute = matches((other) => other === name) ?? matches((other) => looseName(other) === looseName(name));
    if (attribute) return attribute;
    const known = quoted(
      attributes.map((other) => other.name),
      30,
    );
    throw new InputError(
      'attributes',
      `The model takes no column "${name}" whose values can be tried.`,
      `Choose from ${known}.`,
    );
  });
  return [...new Set(found)];
}

/** Equal for equal cells, missing ones included, whatever precision their files have. */
export function keyOf(cells: Cell[]): string {
  return JSON.stringify(cells.map((cell) => (typeof cell === 'number' ? Math.fround(cell) : cell)));
}

function describe(
  group: Column[],
  takesFractions: boolean,
): Pick<Attribute, 'name' | 'kind' | 'candidates'> | undefined {
  const [{ name, cells }] = group;
  const distinct = new Map<string, Cell[]>();
  const most = group.length > 1 ? Infinity : typeof cells[0] === 'string' ? MOST_WORDS : MOST_CODES;
  for (let at = 0; at < cells.length && distinct.size <= most; at++) {
    const value = group.map((column) => column.cells[at]);
    distinct.set(keyOf(value), value);
  }
  if (distinct.size < 2) return undefined;
  if (distinct.size <= most) {
    const groupName = group.length > 1 ? (stemOf(group) ?? `${name} to ${group[group.length - 1].name}`) : name;
    return { name: groupName, kind: 'categorical', candidates: [...distinct.values()] };
  }
  if (typeof cells[0] === 'string') return undefined;
  const numbers = [...cells].map(Number).filter(Number.isFinite);
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  const grid = Array.from({ length: GRID_POINTS }, (_, at) => low + ((high - low) * at) / (GRID_POINTS - 1));
  const values = takesFractions ? grid : [...new Set(grid.map(Math.round))];
  return { name, kind: 'continuous', candidates: values.map((value) => [value]) };
}

/**
 * How many columns from `first` on form one group: two-valued, with one switched on in every record. Where their names
 * share a stem, a record may have none on, as when the first category was dropped.
 */
function oneHotLength(columns: Column[], first: number): number {
  const isTaken = new Uint8Array(columns[first].cells.length);
  let [length, taken] = [1, 0];
  for (let next = first; next < columns.length; next++) {
    const { cells } = columns[next];
    const values = [...new Set(cells)];
    if (values.length > 2 || !values.every(Number.isFinite)) break;
    // A category that the survey never met is a column of one value.
    const on = values.length === 2 ? Math.max(...values.map(Number)) : NaN;
    if (isTaken.some((flag, at) => flag === 1 && cells[at] === on)) break;
    for (let at = 0; at < cells.length; at++) if (cells[at] === on) taken += isTaken[at] = 1;
    if (taken === isTaken.length) return next - first + 1;
    if (stemOf(columns.slice(first, next + 1))) length = next - first + 1;
  }
  return length;
}

/** "region" for region_north and region_south. */
function stemOf(group: Column[]): string | undefined {
  let shared = group[0].name;
  for (const { name } of group) while (!name.startsWith(shared)) shared = shared.slice(0, -1);
  return /^(.+)[_=:.]/.exec(shared)?.[1];
}
