// Runs the language models that test_language_model.py saves: a case on each line in, its results on each line out.
import { createInterface } from 'node:readline';
import { openLanguage } from '../../server/audit/model/language';
import { differentiate } from '../../server/graph/gradient/differentiate';
import { traceNet } from '../../server/graph/net/trace';
import { openNet } from '../../server/graph/net/write';
import { matrixOf } from '../../server/models/language/inputs';
import type { LanguageModel } from '../../server/models/language/model';
import { readTokenizer } from '../../server/models/language/tokenizer';
import { cannotAsk } from '../../server/protocol/ask';
import { messageOf } from '../../server/protocol/errors';
import { Random } from '../../server/stats/random';

/** Of a text's summed logits, by its tokens' embeddings. */
async function gradientNorm(model: LanguageModel, ids: number[]): Promise<number> {
  const net = model.net();
  const feeds = (rows: number, length: number) => ({ input_ids: matrixOf(rows, length, (_, at) => ids[at]) });
  const table = net.ops.find(
    ({ type, inputs }) => type === 'Gather' && net.constants.get(inputs[0])?.dims.length === 2,
  );
  const trace = await traceNet(net, [feeds(2, 3), feeds(3, 5)]);
  const derived = differentiate(net, trace, { of: net.outputs[0], wrt: table.outputs });
  const outputs = await (await openNet(derived.net)).run(feeds(1, ids.length));
  return Math.hypot(...(outputs[derived.gradients[0]].data as Float32Array));
}

const calls = {
  async run({ path, project, python, sequences, newTokens }) {
    const stages: string[] = [];
    const model = await openLanguage(path, {
      request: { checkpoint: path, workspace: project, python },
      settings: { device: 'cpu' },
      project,
      ask: cannotAsk,
      permit: () => Promise.reject(new Error('No code is to run.')),
      progress: (stage) => stages.push(stage),
    });
    return {
      stages,
      base: model.base,
      scores: await model.score(sequences),
      netScores: await model.scoreNet(model.net(), sequences),
      written: await model.generate(sequences, { newTokens, temperature: 0, random: new Random(0) }),
      gradientNorm: await gradientNorm(model, sequences[0]),
    };
  },
  async tokenize({ path, texts, messages }) {
    const tokenizer = readTokenizer(path);
    const ids = texts.map((text: string) => tokenizer.encode(text));
    return { ids, pieces: ids.map(tokenizer.pieces), chat: tokenizer.encodeChat(messages) };
  },
};

createInterface(process.stdin).on('line', async (line) => {
  const [name, argument]: [keyof typeof calls, never] = JSON.parse(line);
  const result = await calls[name](argument).catch((error: unknown) => ({ fault: messageOf(error) }));
  console.log(JSON.stringify(result, (_, value) => (ArrayBuffer.isView(value) ? Object.values(value) : value)));
});
