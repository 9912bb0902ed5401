import * as z from 'zod';
import { pathSetting } from './paths';

/** Settings for checkpoints that Python converts. */
export const CHECKPOINT_SETTINGS = {
  modelClass: z
    .string()
    .min(1)
    .describe(
      'For a state dict: the class, function or variable that gives the network, or one such as torchvision.models.resnet18.',
    ),
  modelSource: pathSetting('The script or notebook that defines "modelClass", or the classes of a pickled network.'),
  modelArguments: z.record(z.string(), z.unknown()).describe('Arguments for "modelClass", by name.'),
  inputShape: z
    .array(z.int().positive())
    .min(1)
    .describe('The shape in which a PyTorch or Keras network takes one record, such as [3, 32, 32].'),
};
