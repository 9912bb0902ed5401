import { Option } from 'commander';
import { Settings } from '../../protocol/settings';
import { numberIn } from './parsers';

export function featureOptions(): Option[] {
  const { featureImages, featureIterations } = Settings.shape;
  return [
    new Option('--layer <name>', 'the layer that feature inversion starts from (default: the first dense one)'),
    new Option('--feature-images <n>', 'images of each set to rebuild from that layer').argParser(
      numberIn(featureImages),
    ),
    new Option('--feature-iterations <n>', 'steps for each of those images').argParser(numberIn(featureIterations)),
    new Option('--second-model <file>', 'a separately trained ONNX classifier that judges the rebuilt images'),
  ];
}
