import type { Recipe } from '../../../protocol/recipe';
import type { Settings } from '../../../protocol/settings';
import { count } from '../../../protocol/wording';
import type { Network } from './network';
import type { Pools } from './pools';
import { Refusal } from './refusal';

export interface Sizes {
  classifiers: number;
  targets: number;
  /** For each classifier. */
  images: number;
  recipe: Recipe & { epochs: number; batchSize: number };
  steps: number;
  width: number;
  guidance: number;
}

export const USUAL_RESOLUTION = 16;
const [FEWEST_CLASSIFIERS, USUAL_CLASSIFIERS] = [100, 2000];
const USUAL_IMAGES = 100;
/** About five minutes of one core. Counting work, not time, gives every machine the same experiment. */
const USUAL_PRODUCTS = 3e12;
/** An optimiser's update of one weight takes as long as this many multiplications in a matrix product. */
const UPDATE_COST = 50;
const MOST_CODE_VALUES = 200e6;

/** `codeSize` is the number of values in one classifier's code. */
export function sizesOf(settings: Settings, network: Network, pools: Pools, codeSize: number): Sizes {
  const { diffusionImages, recipe = {} } = settings;
  const unseen = pools.unseen.labels.length;
  // Were unseen classifiers to share most of their images, shuffling their weights would change nothing.
  const most = unseen >> 2;
  if (diffusionImages && diffusionImages > most) {
    throw new Refusal(
      `The auxiliary data has room for classifiers of ${count(most)} images. Lower "diffusionImages", or set "diffusionData" to a larger set.`,
    );
  }
  const images = diffusionImages ?? Math.min(pools.classMix.length, USUAL_IMAGES, most);
  const epochs = settings.diffusionEpochs ?? recipe.epochs ?? 100;
  const batchSize = Math.min(recipe.batchSize ?? 64, images);
  const each = epochs * (3 * images * network.products + Math.ceil(images / batchSize) * UPDATE_COST * network.weights);
  const fitting = Math.floor(MOST_CODE_VALUES / codeSize);
  const classifiers =
    settings.diffusionClassifiers ?? Math.floor(Math.min(USUAL_CLASSIFIERS, USUAL_PRODUCTS / each, fitting));
  if (!settings.diffusionClassifiers && classifiers < FEWEST_CLASSIFIERS) {
    throw new Refusal(
      `With ${count(network.weights)} weights, the model is too large to train ${FEWEST_CLASSIFIERS} like it in a few minutes. Set "diffusionClassifiers" to run it all the same, or lower "diffusionEpochs" or "diffusionImages".`,
    );
  }
  if (classifiers > fitting)
    throw new Refusal(
      `Only ${count(fitting)} classifiers fit in memory. Lower "diffusionClassifiers" or "diffusionResolution".`,
    );
  return {
    classifiers,
    targets: settings.diffusionTargets ?? 40,
    images,
    recipe: { ...recipe, epochs, batchSize },
    steps: settings.diffusionSteps ?? 15_000,
    width: settings.diffusionWidth ?? 256,
    guidance: settings.diffusionGuidance ?? 0,
  };
}
