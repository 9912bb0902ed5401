import type { Fact } from '../../protocol/protection';
import type { Settings } from '../../protocol/settings';
import type { Feeds } from '../../runtime/session';
import type { Random } from '../../stats/random';
import type { Architecture } from '../architecture';
import type { Blueprint } from '../blueprint';

/** A way of training that gives less away. The protected model and its references both go through it. */
export interface Defence<Plan> {
  /** `records` is the size of the training set, and `file` the checkpoint, for messages. */
  planOf(settings: Settings, records: number, file: string): Plan;
  /** In plain words. `guarantee` is left out where there is none. */
  describe(plan: Plan): { summary: string; guarantee?: string };
  /** Replaces layers that it cannot train. It must leave its own result as it is, and keep the tensors' names. */
  adapt?(architecture: Architecture, hasBase: boolean): Architecture;
  /** Standardising would write the data's own means and spreads into the checkpoint, so this turns it off. */
  keepsScale?: boolean;
  train(plan: Plan, lesson: Lesson): Promise<Trained>;
}

export interface Lesson {
  /** Its architecture is already adapted. */
  blueprint: Blueprint;
  /** The rows of `blueprint.examples` to learn from. */
  rows: Uint32Array;
  /** The rows that unlearning works against. */
  forgotten?: Uint32Array;
  /** Seeded, so no source of noise that must stay secret. */
  random: Random;
  /** False for the model that will be released. */
  isReference: boolean;
  /** From 0 to 1. */
  progress(done: number): void;
}

export interface Trained {
  /** A value for each of the architecture's parameters. */
  parameters: Feeds;
  epochs: number;
  /** Shown to the user, and never written into the checkpoint. */
  facts: Fact[];
}
