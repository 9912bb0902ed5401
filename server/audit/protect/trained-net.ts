import { Builder } from '../../graph/net/builder';
import type { Net } from '../../graph/net/net';
import { floatTensor } from '../../graph/net/tensors';
import type { Feeds } from '../../runtime/session';
import type { Architecture } from '../../training/architecture';
import type { Standardisation } from '../../training/standardise';
import { renamed } from './renamed';

/** The architecture with these values as constants. It takes and gives values on the original's scale. */
export function trainedNet({ predicting }: Architecture, parameters: Feeds, { inputs, answers }: Standardisation): Net {
  const b = new Builder(predicting, []);
  for (const [name, { data, dims }] of Object.entries(parameters))
    b.constants.set(name, floatTensor(data as Float32Array, dims));
  const standard = new Map<string, string>();
  for (const [name, columns] of inputs) {
    const dims = predicting.inputs
      .find((input) => input.name === name)
      ?.dims?.slice(1)
      .map(Number);
    const [centres, spreads] = [columns.map(({ centre }) => centre), columns.map(({ spread }) => spread || 1)];
    standard.set(name, b.div(b.sub(name, b.floats(centres, dims)), b.floats(spreads, dims)));
  }

  const scores = answers && scoresOf(predicting);
  for (const op of predicting.ops.map((one) => renamed(one, standard))) {
    if (!answers || op.outputs[0] !== scores) {
      b.ops.push(op);
      continue;
    }
    const raw = b.freshName('standardised');
    b.ops.push({ ...op, outputs: [raw] });
    // A subtraction, because a later audit would take an added vector for a bias to be learned.
    const rows = b.mul(b.reshape(raw, [null, answers.centres.length]), answers.unit);
    const restored = b.sub(rows, b.floats(answers.centres.map((centre) => -centre)));
    b.op('Reshape', [restored, b.op('Shape', [raw])], {}, scores);
  }
  const net = b.build(predicting.outputs);
  return { ...net, inputs: net.inputs.filter(({ name }) => !(name in parameters)) };
}

/** The first of the tensors that hold the scores unchanged, any of which may be the checkpoint's output. */
function scoresOf({ ops, outputs }: Net): string {
  const sourceOf = (name: string): string => {
    const op = ops.find((one) => one.outputs[0] === name);
    return op && /^(?:Cast|Identity|Reshape)$/.test(op.type) ? sourceOf(op.inputs[0]) : name;
  };
  return sourceOf(outputs[0]);
}
