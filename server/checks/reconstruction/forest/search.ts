import type { Random } from '../../../stats/random';
import { Annealer, type Clue, type Row } from './annealer';
import { leafOf, type Census } from './census';
import { middleOf } from './domain';
import type { Schema } from './schema';

export interface SearchOptions {
  clues: Clue[];
  seconds: number;
  random: Random;
  /** Called many times a second, with the share of the time that is spent. */
  watch?(spent: number, rows: () => Row[]): void | Promise<void>;
}

export interface SearchResult {
  rows: Row[];
  /** `exact`: the rows reproduce every count. `settled`: longer rounds had stopped helping. */
  ending: 'exact' | 'settled' | 'out-of-time';
  /** The counts that the rows contradict. */
  wrong: number;
  seconds: number;
}

/** For each row and column, in the first round. Each later round is twice as long. */
const FIRST_MOVES = 20;
const MOVES_AT_ONCE = 256;
const FRUITLESS_ROUNDS = 3;
/** The first temperature, as a share of what a row weighs in the energy, and the last as a share of the first. */
const [HEAT, COOLING] = [0.15, 0.03];

/** Looks for rows that explain a forest's counts, by rounds of simulated annealing. It is given no training record. */
export async function searchRows(census: Census, schema: Schema, options: SearchOptions): Promise<SearchResult> {
  const { clues, seconds, random, watch } = options;
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  const annealer = new Annealer(census, schema, clues, random);
  const { misfit } = annealer;
  const isExact = (): boolean => census.draws !== undefined && misfit.wrong === 0;
  const hottest = (HEAT * census.counts.reduce((sum, count) => sum + count / (1 + count), 0)) / census.rows;
  let best = { rows: annealer.snapshot(), energy: misfit.energy, wrong: misfit.wrong };
  let fruitless = 0;

  for (let moves = FIRST_MOVES * census.rows * census.width; ; moves *= 2) {
    const from = elapsed();
    for (let made = 0, done = 0; done < 1 && !isExact(); made += MOVES_AT_ONCE) {
      // A round that the limit would cut off is hurried instead, so that it still ends cold. The clock has no say in
      // the first tenth of the time left, which keeps a pause from changing the result.
      const spent = from < seconds ? (elapsed() - from) / (seconds - from) : 1;
      done = Math.max(made / moves, (spent - 0.1) / 0.9);
      const temperature = done < 0.95 ? hottest * COOLING ** done : 0;
      for (let move = 0; move < MOVES_AT_ONCE && !isExact(); move++) annealer.step(temperature);
      await watch?.(Math.min(1, elapsed() / seconds), () => annealer.snapshot());
    }
    const isBetter = isExact() || misfit.energy < best.energy - 1e-6;
    fruitless = isBetter ? 0 : fruitless + 1;
    if (isBetter) best = { rows: annealer.snapshot(), energy: misfit.energy, wrong: misfit.wrong };
    const ending = isExact() ? 'exact' : elapsed() >= seconds ? 'out-of-time' : 'settled';
    if (ending === 'settled' && fruitless < FRUITLESS_ROUNDS) continue;
    best.rows.forEach((row, slot) => centre(row, slot, census, schema));
    return { rows: best.rows, ending, wrong: best.wrong, seconds: elapsed() };
  }
}

/** Moves each number to the middle of the stretch in which the row keeps its leaves: the best guess within it. */
function centre({ cells, clue }: Row, slot: number, census: Census, { columns }: Schema): void {
  if (columns.every(({ levels }) => levels)) return;
  const { trees, draws, parent, feature, threshold } = census;
  const [from, to] = [columns.map(() => -Infinity), columns.map(() => Infinity)];
  for (let tree = 0; tree < trees; tree++) {
    if (draws?.[slot * trees + tree] === 0) continue;
    for (let node = parent[leafOf(census, tree, cells)]; node >= 0; node = parent[node]) {
      const at = feature[node];
      if (cells[at] <= threshold[node]) to[at] = Math.min(to[at], threshold[node]);
      else from[at] = Math.max(from[at], threshold[node]);
    }
  }
  columns.forEach((column, at) => {
    if (column.levels || Number.isNaN(cells[at]) || (clue && !Number.isNaN(clue.cells[at]))) return;
    cells[at] = middleOf(column, from[at], to[at]) ?? cells[at];
  });
}
