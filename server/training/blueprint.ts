import type { ImageShape } from '../data/image';
import type { DefencePlan } from '../protocol/protection';
import type { Recipe } from '../protocol/recipe';
import type { Feeds } from '../runtime/session';
import type { Architecture } from './architecture';
import type { Examples } from './examples';
import type { Loss } from './step';

/** All that decides what the references turn out to be. It can be sent to another process. */
export interface Blueprint {
  architecture: Architecture;
  /** The members, then the non-members. */
  examples: Examples;
  members: number;
  loss: Loss;
  recipe: Recipe;
  /** The audited model's mean loss on its training data. */
  goal: number;
  /** What a regressor's answers were divided by, if they were. `goal` is in that unit too. */
  answerUnit?: number;
  /** The parameters to start from, for a fine-tuned model. */
  base: Feeds | undefined;
  views: number;
  image: ImageShape | undefined;
  seed: number;
  /** Each model trains on all the members and nothing else, instead of on half of all the records. */
  retrains?: boolean;
  /** The protection that the audited model says it went through. */
  defence?: DefencePlan;
}
