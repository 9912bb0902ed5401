import { mean } from '../../stats/summaries';
import type { Explainer, Task } from '../subject';
import { chooseSplits, type Split } from './coalitions';
import { columnOf, isSame, typicalRecord } from './columns';
import { type Equation, normalEquations, solverOf } from './least-squares';
import { tilesOf } from './pixels';
import { scoreVariants, type WriteVariant } from './variants';

const TABLE_COALITIONS = 5000;
const IMAGE_COALITIONS = 2048;
const BACKGROUND_ROWS = 50;
const TILES_A_SIDE = 8;
/** Relative to the total weight. It settles what too few coalitions leave open, and moves nothing else. */
const RIDGE = 1e-11;

/**
 * Shapley values, by weighted least squares. A table's players are its columns, and an absent one comes from each of
 * some training rows in turn. An image's are tiles, and an absent one comes from the mean picture.
 */
export const kernelShap: Explainer = async (task) => {
  const { record, subject, random } = task;
  const { size, image } = subject;
  const background = image ? typicalRecord(task) : task.background(BACKGROUND_ROWS).records;
  const differs = (at: number): boolean => columnOf(background, size, at).some((value) => !isSame(value, record[at]));
  const groups = image ? tilesOf(image, tileSpans) : Array.from(record, (_, column) => [column]);
  const players = groups.filter((group) => group.some(differs));
  const attributions = new Float32Array(size);
  if (players.length === 0) return attributions;

  const coalitions = task.samples ?? (image ? IMAGE_COALITIONS : TABLE_COALITIONS);
  const splits = chooseSplits(players.length, Math.ceil(coalitions / 2), random);
  const [ofNobody, ...leads] = await leadsOf(task, background, players, [{ members: [], weight: 0 }, ...splits]);
  const total = -ofNobody;
  // The two sides' shares add up to the total, so a split's two equations come to one.
  const equations = splits.map(({ members, weight }, at) => ({ members, weight, value: (total + leads[at]) / 2 }));
  sharesOf(total, equations, players.length).forEach((share, player) => {
    for (const at of players[player]) attributions[at] = share / players[player].length;
  });
  return attributions;
};

/** For each split, the mean score with only its members present, less that with only its members absent. */
async function leadsOf(task: Task, background: Float32Array, players: number[][], splits: Split[]): Promise<number[]> {
  const { record } = task;
  const rows = background.length / record.length;
  const repeated = background.map((_, at) => record[at % record.length]);
  // Copying whole blocks and patching the smaller side is much faster than writing record by record.
  const write: WriteVariant = (variant, records, start) => {
    const inside = variant % 2 === 0 ? repeated : background;
    records.set(inside === repeated ? background : repeated, start);
    for (const player of splits[variant >> 1].members) {
      for (const column of players[player]) copyColumn(inside, column, record.length, records, start);
    }
  };
  const scores = await scoreVariants(task, 2 * splits.length, write, rows);
  const worth = (variant: number): number => {
    let sum = 0;
    for (let row = variant * rows; row < (variant + 1) * rows; row++) sum += scores[row];
    return sum / rows;
  };
  return splits.map((_, split) => worth(2 * split) - worth(2 * split + 1));
}

function copyColumn(from: Float32Array, column: number, size: number, to: Float32Array, start: number): void {
  for (let at = column, end = from.length; at < end; at += size) to[start + at] = from[at];
}

/** The best fit among those that add up to `total`, by a Lagrange multiplier. */
function sharesOf(total: number, equations: Equation[], players: number): Float64Array {
  const weight = equations.reduce((sum, equation) => sum + equation.weight, 0) || 1;
  // The constraint as an equation leaves the answer as it is, and keeps the matrix well conditioned.
  const everyone = { members: Array.from({ length: players }, (_, player) => player), value: total, weight };
  const { gram, right } = normalEquations([...equations, everyone], players);
  const solve = solverOf(gram, RIDGE * weight);
  const [free, direction] = [solve(right), solve(new Float64Array(players).fill(1))];
  const step = (total / players - mean(free)) / mean(direction);
  return free.map((share, player) => share + step * direction[player]);
}

function tileSpans(side: number): [number, number][] {
  const tiles = Math.min(side, TILES_A_SIDE);
  const edge = (tile: number): number => Math.round((tile * side) / tiles);
  return Array.from({ length: tiles }, (_, tile) => [edge(tile), edge(tile + 1)]);
}
