/** Fine-tunes the language model in a folder as its request.json says, and writes the result there. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bytesOfNet } from '../../server/graph/net/write';
import { readDecoder, withWeights } from '../../server/models/language/decoder';
import { fromIdsAlone } from '../../server/models/language/inputs';
import { fineTune, type TuningRecipe } from '../../server/training/language/fine-tune';

async function main(folder: string): Promise<void> {
  const { sequences, recipe } = JSON.parse(readFileSync(join(folder, 'request.json'), 'utf8')) as {
    sequences: number[][];
    recipe: TuningRecipe;
  };
  const file = join(folder, 'model.onnx');
  const decoder = await readDecoder(file, file);
  const { net, losses } = await fineTune(withWeights(fromIdsAlone(decoder.first), decoder.folder), sequences, recipe);
  writeFileSync(join(folder, 'tuned.onnx'), bytesOfNet(net));
  writeFileSync(join(folder, 'losses.json'), JSON.stringify(losses));
}

void main(process.argv[2]);
