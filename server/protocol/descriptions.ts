import * as z from 'zod';
import { OutputKind } from './settings';

const path = (description: string) => z.string().min(1).describe(`${description} Relative to this file.`);

/** The contents of a *.predictions.json file. */
export const PredictionsFile = z.strictObject({
  $schema: z.string().optional(),
  train: path("The model's saved outputs for its training records: a table, .npy or .npz."),
  test: path('The same for records that it never saw. Left out, "train" holds both sets.').optional(),
  holds: z
    .enum([...OutputKind.options, 'losses'])
    .optional()
    .describe('What the outputs are. Detected when left out; losses only by a column called "loss".'),
  columns: z.array(z.string()).min(1).optional().describe('The columns or array with the outputs, in class order.'),
  label: z.string().optional().describe('The column or array that holds the true answer.'),
  trainLabels: path('The true answers for "train", when in a file of their own.').optional(),
  testLabels: path('The true answers for "test", when in a file of their own.').optional(),
  trainRecords: path('The training records themselves, in the same order. They allow more set-up checks.').optional(),
  testRecords: path('The held-out records themselves, in the same order.').optional(),
});
export type PredictionsFile = z.infer<typeof PredictionsFile>;

const paths = (description: string) =>
  z.union([z.string().min(1), z.array(z.string().min(1)).min(1)]).describe(`${description} Relative to this file.`);

/** The contents of a *.transcripts.json file. */
export const TranscriptsFile = z.strictObject({
  $schema: z.string().optional(),
  train: paths('What the recogniser heard from its training speakers: tables, Kaldi logs or folders of logs.'),
  test: paths('The same for speakers that it never heard. Left out, "train" holds both sets.').optional(),
  references: paths('For Kaldi logs, what was really said: files with an id and its text on each line.').optional(),
  columns: z
    .strictObject({
      id: z.string(),
      speaker: z.string(),
      truth: z.string().describe('What was said.'),
      predicted: z.string().describe('What the recogniser heard.'),
      duration: z.string().describe('In seconds, or in frames if its name says so.'),
      confidence: z.string().describe('How sure the recogniser was: the higher, the surer.'),
    })
    .partial()
    .optional()
    .describe('The columns of a table, where their names do not tell.'),
  framesPerSecond: z.number().positive().optional().describe('For durations in frames. Default: 100.'),
});
export type TranscriptsFile = z.infer<typeof TranscriptsFile>;

const EndpointInput = z.strictObject({
  name: z.string().min(1),
  type: z.enum(['float32', 'float64', 'int8', 'int16', 'int32', 'int64', 'uint8', 'bool', 'string']).default('float32'),
  shape: z.array(z.int().positive()).optional().describe('Of one record, with no batch. Default: as in the data.'),
});

/** The contents of a *.endpoint.json file. It holds no token. */
export const EndpointFile = z.strictObject({
  $schema: z.string().optional(),
  url: z
    .string()
    .describe(
      'The address of the model, which also tells the protocol: …/v2/models/NAME (KServe, Triton), ' +
        '…/v1/models/NAME:predict (TensorFlow Serving) or …/model/NAME[/version/N]:METHOD (MindSpore Serving).',
    ),
  inputs: z
    .array(EndpointInput)
    .min(1)
    .optional()
    .describe("The model's inputs. Left out, the server is asked; MindSpore Serving cannot say."),
  outputName: z.string().optional().describe('Which output holds the scores, when there are several.'),
  signature: z.string().optional().describe('For TensorFlow Serving, the signature. Default: serving_default.'),
  base64: z.boolean().optional().describe('For MindSpore Serving, send every tensor as base64, which is smaller.'),
  tokenHeader: z
    .string()
    .regex(/^[\w-]+$/)
    .optional()
    .describe('The header that carries the bare token, such as X-API-Key. Default: Authorization, as a bearer token.'),
  tls: z
    .strictObject({
      ca: path('A PEM file of the authorities to trust, instead of the public ones.'),
      certificate: path('Your client certificate, as PEM.'),
      key: path('Its private key, as PEM with no passphrase. The command line takes --client-key instead.'),
    })
    .partial()
    .optional(),
  batchSize: z.int().min(1).max(10_000).default(64).describe('The most records in a request.'),
  concurrency: z.int().min(1).max(32).default(4).describe('The most requests under way at once.'),
  timeout: z.number().positive().max(3600).default(30).describe('Seconds allowed for a request.'),
  retries: z.int().min(0).max(10).default(4).describe('Further tries after 429, 5xx, a timeout or a lost connection.'),
});
export type EndpointFile = z.infer<typeof EndpointFile>;
