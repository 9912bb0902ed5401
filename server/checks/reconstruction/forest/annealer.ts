import type { Random } from '../../../stats/random';
import { leafOf, type Census } from './census';
import { Domain, randomRecord } from './domain';
import { misfitOf, type Misfit } from './misfit';
import type { Schema } from './schema';

/** What the attacker knows of one training row, whose place in the training data stays unknown. */
export interface Clue {
  /** NaN where unknown. */
  cells: Float32Array;
  label: number | undefined;
}

export interface Row {
  cells: Float32Array;
  label: number;
  clue: Clue | undefined;
}

interface Placed extends Row {
  /** By tree. */
  leaves: Int32Array;
}

/** A move is dropped once the trees so far put it this many standard errors, squared, above what would be accepted. */
const HOPELESS = 2.5;
const TRIES = 6;
const SWEEPS_PER_SURVEY = 3;
/** The chance of each kind of move, and of picking a slot by its crowded leaves. */
const SHARES = { swap: 0.2, cross: 0.05, copy: 0.15, aim: 0.3, relabel: 0.1, strained: 0.7 };

/** Candidate rows, one in each slot of the bootstrap, and the Metropolis moves that change them. */
export class Annealer {
  readonly misfit: Misfit;
  private readonly rows: Placed[];
  private readonly domain: Domain;
  private readonly draws: Uint8Array;
  /** By node: the columns tested on the way to it, as bits modulo 32. */
  private readonly tested: Int32Array;
  /** The cells of the leaves that hold rows, and the tree of each. */
  private readonly filled: { cell: number; tree: number }[] = [];
  /** As last surveyed: a slot for each crowded leaf that it lies in, and the leaves that lack rows. */
  private strained: number[] = [];
  private wanting: Annealer['filled'] = [];
  private untilSurvey = 0;
  private readonly trial: Placed;

  constructor(
    private readonly census: Census,
    schema: Schema,
    clues: Clue[],
    private readonly random: Random,
  ) {
    const { rows, trees, classes, feature, parent, counts, roots } = census;
    this.misfit = misfitOf(census);
    this.domain = new Domain(census, schema, random);
    this.draws = census.draws ?? new Uint8Array(rows * trees).fill(1);
    this.tested = new Int32Array(feature.length);
    parent.forEach((above, node) => above >= 0 && (this.tested[node] = this.tested[above] | (1 << feature[above])));
    for (let tree = 0; tree < trees; tree++)
      for (let cell = roots[tree] * classes; cell < roots[tree + 1] * classes; cell++)
        if (counts[cell] > 0 && feature[Math.floor(cell / classes)] < 0) this.filled.push({ cell, tree });
    const start = (clue: Clue | undefined): Placed => {
      const cells = randomRecord(schema, random);
      if (clue) this.domain.impose(cells, clue.cells);
      const leaves = new Int32Array(trees).map((_, tree) => leafOf(census, tree, cells));
      return { cells, label: clue?.label ?? random.below(classes), clue, leaves };
    };
    this.trial = start(undefined);
    this.rows = random.shuffle(Array.from({ length: rows }, (_, at) => start(clues.at(at))));
    this.rows.forEach(({ leaves, label }, slot) => {
      for (let tree = 0; tree < trees; tree++) {
        const weight = this.draws[slot * trees + tree];
        if (weight > 0) this.misfit.add(leaves[tree], label, weight);
      }
    });
  }

  snapshot(): Row[] {
    return this.rows.map(({ cells, label, clue }) => ({ cells: cells.slice(), label, clue }));
  }

  step(temperature: number): void {
    const { random, census, trial, rows } = this;
    if (this.untilSurvey-- <= 0) this.survey();
    const allowance = -temperature * Math.log(1 - random.next());
    const slot = this.pickSlot();
    if (census.bootstrap === 'replayed' && random.next() < SHARES.swap)
      return this.trySwap(slot, this.pickSlot(), allowance);
    if (census.bootstrap !== 'replayed' && random.next() < SHARES.cross)
      return this.tryCross(slot, this.pickSlot(), allowance);
    const isCopy = random.next() < SHARES.copy;
    const source = rows[isCopy ? random.below(rows.length) : slot];
    trial.cells.set(source.cells);
    trial.label = source.label;
    if (random.next() < SHARES.aim) this.aim(slot);
    else if (!isCopy && random.next() < SHARES.relabel) trial.label = random.below(census.classes);
    else if (!isCopy) this.domain.vary(trial.cells);
    this.tryChange(slot, source, allowance);
  }

  private survey(): void {
    const { rows, draws } = this;
    const { trees, classes } = this.census;
    const { surplus } = this.misfit;
    const strained: number[] = [];
    for (let slot = 0; slot < rows.length; slot++) {
      const { leaves, label } = rows[slot];
      for (let tree = 0; tree < trees; tree++)
        if (draws[slot * trees + tree] > 0 && surplus[leaves[tree] * classes + label] > 0) strained.push(slot);
    }
    this.strained = strained;
    this.wanting = this.filled.filter(({ cell }) => surplus[cell] < 0);
    this.untilSurvey = SWEEPS_PER_SURVEY * rows.length;
  }

  private pickSlot(): number {
    const { random, strained } = this;
    const isAimed = strained.length > 0 && random.next() < SHARES.strained;
    return isAimed ? strained[random.below(strained.length)] : random.below(this.rows.length);
  }

  /** Sends the trial row to a leaf that lacks rows, in a tree that drew this slot. */
  private aim(slot: number): void {
    const { random, trial } = this;
    const { trees, classes } = this.census;
    const leaves = this.wanting.length > 0 && random.next() < 0.8 ? this.wanting : this.filled;
    for (let tries = 0; tries < TRIES; tries++) {
      const { cell, tree } = leaves[random.below(leaves.length)];
      if (this.draws[slot * trees + tree] === 0) continue;
      trial.label = cell % classes;
      return this.domain.steer(trial.cells, Math.floor(cell / classes));
    }
  }

  /** Two like rows that hold each other's cell are a trap for single moves, since either half of the cure costs. */
  private tryCross(slot: number, firstMate: number, allowance: number): void {
    const { rows, trial, misfit, domain } = this;
    const row = rows[slot];
    let [mate, least] = [firstMate, Infinity];
    for (let tries = 0, other = firstMate; tries < TRIES; tries++, other = this.pickSlot()) {
      const apart = differences(row.cells, rows[other].cells);
      if (apart > 1 && apart < least) [mate, least] = [other, apart];
    }
    if (least === Infinity) return;
    const [before, energy] = [row.cells.slice(), misfit.energy];
    const column = domain.differingColumn(before, rows[mate].cells);
    const change = (at: number, donor: Float32Array, allowed: number): boolean => {
      trial.cells.set(rows[at].cells);
      trial.label = rows[at].label;
      domain.borrow(trial.cells, donor, column);
      return this.tryChange(at, rows[at], allowed);
    };
    if (change(slot, rows[mate].cells, Infinity) && !change(mate, before, allowance - (misfit.energy - energy)))
      change(slot, before, Infinity);
  }

  /** `source` is the row that the trial was made from: where no changed column is tested, their leaves are the same. */
  private tryChange(slot: number, source: Placed, allowance: number): boolean {
    const { census, trial, misfit, draws, tested } = this;
    const { trees, width } = census;
    const row = this.rows[slot];
    if (row.clue) {
      this.domain.impose(trial.cells, row.clue.cells);
      trial.label = row.clue.label ?? trial.label;
    }
    let changed = 0;
    for (let at = 0; at < width; at++) if (trial.cells[at] !== source.cells[at]) changed |= 1 << at;
    if (changed === 0 && source === row && trial.label === row.label) return false;
    const isRelabelled = trial.label !== row.label;
    let total = 0;
    let squares = 0;
    for (let seen = 1, tree = this.random.below(trees); seen <= trees; seen++, tree = tree + 1 < trees ? tree + 1 : 0) {
      const weight = draws[slot * trees + tree];
      if (weight === 0) continue;
      const known = source.leaves[tree];
      const leaf = tested[known] & changed ? leafOf(census, tree, trial.cells) : known;
      trial.leaves[tree] = leaf;
      if (leaf === row.leaves[tree] && !isRelabelled) continue;
      const cost = misfit.cost(row.leaves[tree], row.label, leaf, trial.label, weight);
      total += cost;
      squares += cost * cost;
      if (isHopeless(total - (allowance * seen) / trees, squares)) return false;
    }
    if (total > allowance) return false;
    for (let tree = 0; tree < trees; tree++) {
      const weight = draws[slot * trees + tree];
      const known = source.leaves[tree];
      if (weight === 0) trial.leaves[tree] = tested[known] & changed ? leafOf(census, tree, trial.cells) : known;
      else this.shift(tree, row, trial, weight);
    }
    row.cells.set(trial.cells);
    row.leaves.set(trial.leaves);
    row.label = trial.label;
    return true;
  }

  /** A right row in the wrong slot counts in the wrong trees. */
  private trySwap(slot: number, otherSlot: number, allowance: number): void {
    const { rows, draws, misfit } = this;
    const { trees } = this.census;
    const row = rows[slot];
    const other = rows[otherSlot];
    let total = 0;
    let squares = 0;
    for (let seen = 1, tree = this.random.below(trees); seen <= trees; seen++, tree = tree + 1 < trees ? tree + 1 : 0) {
      const weight = draws[slot * trees + tree] - draws[otherSlot * trees + tree];
      if (weight === 0) continue;
      const cost = misfit.cost(row.leaves[tree], row.label, other.leaves[tree], other.label, weight);
      total += cost;
      squares += cost * cost;
      if (isHopeless(total - (allowance * seen) / trees, squares)) return;
    }
    if (total > allowance) return;
    for (let tree = 0; tree < trees; tree++)
      this.shift(tree, row, other, draws[slot * trees + tree] - draws[otherSlot * trees + tree]);
    rows[slot] = other;
    rows[otherSlot] = row;
  }

  private shift(tree: number, from: Placed, to: Placed, weight: number): void {
    if (weight === 0 || (from.leaves[tree] === to.leaves[tree] && from.label === to.label)) return;
    this.misfit.add(from.leaves[tree], from.label, -weight);
    this.misfit.add(to.leaves[tree], to.label, weight);
  }
}

function differences(one: Float32Array, other: Float32Array): number {
  let total = 0;
  for (let at = 0; at < one.length; at++) total += Number(one[at] !== other[at]);
  return total;
}

function isHopeless(excess: number, squares: number): boolean {
  return excess > 0 && excess * excess > HOPELESS * squares;
}
