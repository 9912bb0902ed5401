import { setParameter } from '../../arguments';
import type { Edit, Program } from '../../program';
import type { Fix } from '../../rule';
import type { Dial, TreeModel } from './models';
import { SAFER, type Knob, type Row, type Setting } from './tables';

interface Change {
  knob: Knob;
  dial: Dial;
  values: Setting[];
  edit: Edit;
  /** How far it moves the setting, as the logarithm of a ratio. */
  distance: number;
}

/** Deeper than this, a tree has run out of records to split. */
const DEEPEST_IN_PRACTICE = 30;

/** Whether some combination of the model's known values meets the row. */
export function holds({ cells }: Row, dials: TreeModel['dials']): boolean {
  return Object.entries(cells).every(([knob, test]) => {
    const dial = dials[knob as Knob];
    return dial?.values?.some((value) => test(dial.read(value)));
  });
}

/** The fewest settings, moved the shortest way, that leave no row able to hold. */
export function leastChange(program: Program, { dials }: TreeModel, rows: Row[]): Fix | undefined {
  const cheapest = (ifUnknown: boolean): Change[] | undefined => {
    // Setting by setting, keep the cheapest plan for each set of rows that could still hold. Rows are bits.
    let plans = new Map([[2 ** rows.length - 1, { changes: [] as Change[], cost: 0 }]]);
    for (const [knob, dial] of Object.entries(dials) as [Knob, Dial][]) {
      const next: typeof plans = new Map();
      for (const change of [undefined, ...changesOf(program, knob, dial)]) {
        const values = change?.values ?? dial.values;
        const meets = ({ cells }: Row): boolean =>
          !cells[knob] || (values?.some((value) => cells[knob]?.(dial.read(value))) ?? ifUnknown);
        const allowed = rows.reduce((bits, row, at) => bits | (Number(meets(row)) << at), 0);
        for (const [live, plan] of plans) {
          const cost = plan.cost + (change ? 100 + change.distance : 0);
          if (cost >= (next.get(live & allowed)?.cost ?? Infinity)) continue;
          next.set(live & allowed, { changes: change ? [...plan.changes, change] : plan.changes, cost });
        }
      }
      plans = next;
    }
    return plans.get(0)?.changes;
  };
  const best = cheapest(true) ?? cheapest(false);
  if (!best) return undefined;
  const describe = ({ dial, values }: Change): string => `${dial.name} to ${values.map(program.literal).join(', ')}`;
  return { title: `Set ${best.map(describe).join(' and ')}`, edits: best.map(({ edit }) => edit) };
}

function changesOf(program: Program, knob: Knob, dial: Dial): Change[] {
  const safer = SAFER[knob];
  const current = dial.values;
  if (!safer || !current) return [];
  const bounds: Setting[] = 'most' in safer ? safer.most : 'least' in safer ? safer.least : safer.exactly;
  return bounds.flatMap((bound) => {
    const isSafe = (value: Setting): boolean =>
      'exactly' in safer
        ? value === bound
        : 'most' in safer
          ? Number(value) <= Number(bound)
          : Number(value) >= Number(bound);
    const unsafe = current.filter((value) => !isSafe(dial.read(value)));
    if (unsafe.length === 0) return [];
    const values = [...new Set(current.map((value) => (unsafe.includes(value) ? bound : value)))];
    const edit = setParameter(program, dial.source, dial, values);
    const size = (value: Setting): number =>
      Math.min(Number(dial.read(value)) || 1, knob === 'max_depth' ? DEEPEST_IN_PRACTICE : Infinity);
    const distance = Math.max(...unsafe.map((value) => Math.abs(Math.log(size(value) / Number(bound)))));
    return edit ? [{ knob, dial, values, edit, distance }] : [];
  });
}
