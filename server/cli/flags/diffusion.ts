import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { numberIn } from './parsers';

export function diffusionOptions(): Option[] {
  const { shape } = Settings;
  const sizes = [
    ['classifiers <n>', 'small classifiers that the generator learns from', shape.diffusionClassifiers],
    ['images <n>', 'images that each small classifier trains on', shape.diffusionImages],
    ['epochs <n>', 'epochs of each small classifier', shape.diffusionEpochs],
    ['steps <n>', 'training steps of the generator', shape.diffusionSteps],
    ['width <n>', "neurons in each of the generator's layers", shape.diffusionWidth],
    ['resolution <pixels>', 'the longest side of a generated image', shape.diffusionResolution],
    ['guidance <weight>', 'how far sampling exaggerates the class and the weights', shape.diffusionGuidance],
    ['targets <n>', 'unseen classifiers on which the generator is scored', shape.diffusionTargets],
  ] as const;
  return [
    new Option('--diffusion-data <path>', 'labelled images from which diffusion learns (default: the held-out set)'),
    ...sizes.map(([flag, help, schema]) => new Option(`--diffusion-${flag}`, help).argParser(numberIn(schema))),
  ];
}
