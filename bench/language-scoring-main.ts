// Our side of the language-scoring benchmark, in a process of its own so that its peak memory can be read.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openLanguageModel } from '../server/models/language/open';

async function main(folder: string): Promise<void> {
  const model = await openLanguageModel(join(folder, 'model.onnx'));
  const texts: string[] = JSON.parse(readFileSync(join(folder, 'texts.json'), 'utf8'));
  const [started, used] = [performance.now(), process.cpuUsage()];
  const ids = texts.map((text) => model.tokenizer.encode(text));
  const scores = await model.score(ids);
  const [seconds, { user, system }] = [(performance.now() - started) / 1000, process.cpuUsage(used)];
  const figures = scores.map((one) =>
    [one.logProbabilities, one.isTop, one.means, one.deviations].map((list) => Array.from(list)),
  );
  const kilobytes = process.resourceUsage().maxRSS;
  console.log(JSON.stringify({ ids, figures, seconds, cpuSeconds: (user + system) / 1e6, kilobytes }));
}

void main(process.argv[2]);
