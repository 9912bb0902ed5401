import { activationsOf, type Net } from '../../graph/net/net';
import { layerNamed, layersOf, type Layer } from '../reconstruction/features/layers';

const MOST_USUAL_LAYERS = 16;
const PUTS_CHANNELS_FIRST = /Conv|Pool$/;
const PUTS_FEATURES_LAST = /Gemm|MatMul|Transpose|Reshape|Flatten|Gather/;

/** Those named, or else the hidden ones. */
export function chosenLayers(net: Net, names: string[] | undefined): Layer[] {
  return names ? [...new Set(names)].map((name) => layerNamed(net, name, 'coverageLayers')) : hiddenLayers(net);
}

/** Each after its activation, if it has one. Of a deep model, an even spread from the first to the last. */
function hiddenLayers(net: Net): Layer[] {
  const all = layersOf(net);
  const weighted = all.flatMap((layer, at) => {
    if (layer.kind !== 'convolution' && layer.kind !== 'dense') return [];
    return all[at + 1]?.kind === 'activation' ? all[at + 1] : layer;
  });
  const hidden = weighted.slice(0, -1);
  if (hidden.length === 0) return all.slice(-1);
  const length = Math.min(hidden.length, MOST_USUAL_LAYERS);
  return Array.from({ length }, (_, at) => hidden[Math.round((at * (hidden.length - 1)) / Math.max(1, length - 1))]);
}

/** Whether a tensor's neurons lie along its first axis after the batch, as a convolution's do, and not along its last. */
export function hasChannelsFirst(net: Net, tensor: string): boolean {
  const varying = activationsOf(net);
  let name: string | undefined = tensor;
  for (const { type, inputs, outputs } of net.ops.toReversed()) {
    if (name === undefined || !outputs.includes(name)) continue;
    if (PUTS_CHANNELS_FIRST.test(type)) return true;
    if (PUTS_FEATURES_LAST.test(type)) return false;
    name = inputs.find((input) => varying.has(input));
  }
  return true;
}
