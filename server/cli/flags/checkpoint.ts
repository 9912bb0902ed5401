import { InvalidArgumentError, Option } from 'commander';
import { CHECKPOINT_SETTINGS } from '../../protocol/settings/checkpoint';

export function checkpointOptions(): Option[] {
  return [
    new Option('--model-class <name>', 'for a state dict, the class that it belongs to (default: found nearby)'),
    new Option('--model-source <file>', 'the script or notebook that defines the class'),
    new Option('--model-arguments <json>', "the class's arguments, as a JSON object").argParser(namedArguments),
    new Option('--input-shape <sizes>', 'the shape of one record, such as 3,32,32 (default: worked out)').argParser(
      shape,
    ),
  ];
}

function namedArguments(text: string): Record<string, unknown> {
  try {
    return CHECKPOINT_SETTINGS.modelArguments.parse(JSON.parse(text));
  } catch {
    throw new InvalidArgumentError('Give a JSON object, such as {"hidden": 64}.');
  }
}

function shape(text: string): number[] {
  const { data } = CHECKPOINT_SETTINGS.inputShape.safeParse(text.split(/[,x×]/).map(Number));
  if (!data) throw new InvalidArgumentError('Give whole numbers above zero, with commas between them.');
  return data;
}
