import * as z from 'zod';
import { Estimate, Evidence, Table } from './evidence';
import { Explanation, MethodOffer } from './explanation';
import { Protection, Remedy } from './protection';
import { Recipe } from './recipe';
import { Severity } from './rules';
import { Device, OutputKind, Policy, Settings } from './settings';

/** Reports lie in `<project>/.telltale/reports/<id>/`, and a folder appears there only once it is whole. */
export { STORE_FOLDER } from './store-folder';
export const REPORTS_FOLDER = 'reports';
export const REPORT_FILES = {
  report: 'report.json',
  page: 'report.html',
  scores: 'records.csv',
  exposed: 'exposed.json',
} as const;

/** Personal data, beside the report's other files only where a check rebuilt a training set. */
export const REBUILT_ROWS_FILE = 'rebuilt-rows.csv';

export const Risk = z.enum(['high', 'medium', 'low', 'inconclusive']);
export type Risk = z.infer<typeof Risk>;

export const Verdict = z.object({
  risk: Risk,
  /** True while slower checks are still to come. A provisional verdict is never `low`. */
  provisional: z.boolean(),
  headline: z.string(),
  reasons: z.array(z.string()),
  /** What to do next, most useful first. */
  advice: z.array(z.string()),
});
export type Verdict = z.infer<typeof Verdict>;

/** How well one attack separates two sets. Lower limits are corrected for every attack and slice tried. */
export const Strength = z.object({
  members: z.int(),
  nonMembers: z.int(),
  auc: Estimate,
  /** Null with under 100 non-members, which cannot resolve a rate of 1%. */
  tprAt1PctFpr: Estimate.nullable(),
  /** The policy level that the lower limits reach. */
  level: z.enum(['high', 'medium', 'none']),
});
export type Strength = z.infer<typeof Strength>;

export const AttackResult = Strength.extend({ id: z.string(), title: z.string() });
export type AttackResult = z.infer<typeof AttackResult>;

/** A group of records, under the attack that does best on it. */
export const SliceResult = Strength.extend({
  /** Such as "Class", "Loss decile", "Prediction", or a column's name. */
  by: z.string(),
  name: z.string(),
  /** The attack's id. */
  attack: z.string(),
});
export type SliceResult = z.infer<typeof SliceResult>;

/** What a check that scores no membership attack concludes, in words that name no record. */
export const CheckFinding = z.object({
  /** Whether it found what it looks for. Unless the check is `apart`, that makes the risk high. */
  flagged: z.boolean(),
  summary: z.string(),
  remedy: z.string().optional(),
  /** How many training records it gave back, where that beats its baseline. */
  recovered: z.int().optional(),
});
export type CheckFinding = z.infer<typeof CheckFinding>;

export const CheckResult = z.object({
  id: z.string(),
  title: z.string(),
  /** What the attacker must hold. */
  threat: z.string(),
  status: z.enum(['done', 'skipped', 'failed']),
  reason: z.string().optional(),
  /** It has no part in the verdict, whatever it found and whether or not it ran. */
  apart: z.boolean().optional(),
  /** It was skipped only because nobody asked for it. */
  onRequest: z.boolean().optional(),
  finding: CheckFinding.optional(),
  seconds: z.number().optional(),
  metrics: z.record(z.string(), z.number().nullable()).optional(),
  evidence: z.array(Evidence).optional(),
  /** Further results for scripts, documented with each check. */
  details: z.record(z.string(), z.unknown()).optional(),
});
export type CheckResult = z.infer<typeof CheckResult>;

/** A test of the audit itself. `failed` makes the verdict inconclusive; `doubtful` only rules out `low`. */
export const SetupResult = z.object({
  id: z.string(),
  title: z.string(),
  status: z.enum(['passed', 'doubtful', 'failed']),
  message: z.string(),
  remedy: z.string().optional(),
});
export type SetupResult = z.infer<typeof SetupResult>;

/** Paths in a report use forward slashes and are relative to the project, the folder that holds `.telltale`. */
export const InputFile = z.object({ path: z.string(), sha256: z.string(), bytes: z.int() });
export type InputFile = z.infer<typeof InputFile>;

const RecordSet = z.object({
  /** The records' file, then the labels' if they have one of their own. Empty where the audit did without the set. */
  files: z.array(InputFile),
  records: z.int(),
  audited: z.int(),
});

/** Counted from 1. In a notebook, `cell` counts Markdown cells too and `line` is within the cell. */
export const BlamedLine = z.object({
  cell: z.int().positive().optional(),
  line: z.int().positive(),
  column: z.int().positive(),
  /** The offending code, by which it is found again once it has moved. */
  excerpt: z.string(),
  /** Any text, since a later release may have more rules. */
  rule: z.string(),
  severity: Severity,
  message: z.string(),
  /** The title of its quick fix. */
  fix: z.string().optional(),
});
export type BlamedLine = z.infer<typeof BlamedLine>;

export const CodeFindings = z.object({
  script: z.string(),
  findings: z.array(BlamedLine),
  /** Why the script could not be linted. */
  problem: z.string().optional(),
});
export type CodeFindings = z.infer<typeof CodeFindings>;

export const ReferenceSummary = z.object({
  /** How many the attacks used. */
  count: z.int(),
  /** The wall time of each, on all cores together. Missing when this audit trained none. */
  secondsEach: z.number().optional(),
  /** Whether Telltale can train more. */
  trainable: z.boolean(),
});
export type ReferenceSummary = z.infer<typeof ReferenceSummary>;

export const Task = z.enum(['classification', 'regression', 'text', 'speech']);
export type Task = z.infer<typeof Task>;

/** The contents of report.json. It holds no records. */
export const Report = z.object({
  schemaVersion: z.literal(1),
  id: z.string(),
  createdAt: z.iso.datetime(),
  seconds: z.number(),
  versions: z.object({ telltale: z.string(), onnxruntime: z.string() }),
  /** Where the model really ran. */
  device: Device,
  /** What became of each device tried. */
  deviceNotes: z.array(z.string()),
  verdict: Verdict,
  model: z.object({
    path: z.string(),
    /** The checkpoint, then its external weights. A report is stale once one of these has changed. */
    files: z.array(InputFile),
    /** Missing where a graph was run. Saved losses are carried as a regressor's errors. */
    access: z.enum(['endpoint', 'saved-outputs', 'saved-losses', 'saved-completions', 'saved-transcripts']).optional(),
    task: Task,
    output: z.enum([...OutputKind.options, 'text']),
    outputName: z.string(),
    classes: z.array(z.string()),
    /** Null for a regressor. Of a language model, the share of tokens that it ranks first. */
    trainAccuracy: z.number().nullable(),
    testAccuracy: z.number().nullable(),
    /** Mean cross-entropy, squared error or word error rate. Null, like the accuracies, where a set of records was missing. */
    trainLoss: z.number().nullable(),
    testLoss: z.number().nullable(),
  }),
  data: z.object({
    train: RecordSet,
    test: RecordSet,
    label: z.string(),
    preprocessing: z.object({
      name: z.string(),
      description: z.string(),
      detected: z.boolean(),
      /** Each candidate's fit to a sample of the training records, the chosen one first. */
      tried: z.array(z.object({ description: z.string(), accuracy: z.number().nullable(), loss: z.number() })),
    }),
    /** Sampling, skipped lines and whatever else was decided about the data. */
    notes: z.array(z.string()),
  }),
  /** Every setting in force, defaults and answers included. */
  settings: z.looseObject(Settings.shape),
  policy: Policy,
  setup: z.array(SetupResult),
  /** Strongest first. */
  attacks: z.array(AttackResult),
  slices: z.array(SliceResult),
  /** The overview: key figures, the ROC of every attack, and the strongest attack's scores. */
  evidence: z.array(Evidence),
  checks: z.array(CheckResult),
  protection: Protection.optional(),
  /** Missing with no training script, and from provisional reports. It has no part in the verdict. */
  lint: CodeFindings.optional(),
  /** Missing from provisional reports. */
  references: ReferenceSummary.optional(),
  /** Present, though perhaps empty, where Telltale can protect the model. */
  remedies: z.array(Remedy).optional(),
  /** What the training script says, where the settings have no recipe. The audit did not use it. */
  scriptRecipe: z.object(Recipe.shape).optional(),
});
export type Report = z.infer<typeof Report>;

export const Picture = z.object({
  width: z.int(),
  height: z.int(),
  channels: z.union([z.literal(1), z.literal(3)]),
  /** Base64 of one byte a channel, row by row, channels last. */
  pixels: z.string(),
});
export type Picture = z.infer<typeof Picture>;

/** How sure models are of a record's true answer, as the `logit` statistic on the audited model's scale. */
export const Distributions = z.object({
  audited: z.number(),
  /** One for each reference that trained on the record. */
  inside: z.array(z.number()),
  outside: z.array(z.number()),
});
export type Distributions = z.infer<typeof Distributions>;

export const ExposedRecord = z.object({
  /** The place among the training file's records, counted from 1. */
  row: z.int(),
  label: z.string(),
  /** The index of its true class; 0 for a regressor. */
  target: z.int().optional(),
  predicted: z.string(),
  loss: z.number(),
  /** The share of held-out records that the ranking attack scores lower than this one. */
  exposure: z.number(),
  /** The chance that a record with this loss is a training record, from even odds. */
  riskScore: z.number(),
  picture: Picture.optional(),
  /** One for each of `columns`. */
  cells: z.array(z.string()).optional(),
  distributions: Distributions.optional(),
});
export type ExposedRecord = z.infer<typeof ExposedRecord>;

export const Explaining = z.object({
  methods: z.array(MethodOffer),
  /** The names of the classes, or of a regressor's outputs. */
  targets: z.array(z.string()),
  /** Those made during the audit. */
  explanations: z.array(Explanation),
  /** A held-out record for each class among the explained ones. Their `row` counts in the test file. */
  typical: z.array(ExposedRecord),
});
export type Explaining = z.infer<typeof Explaining>;

const galleryOf = <Kind extends string, Shown extends z.ZodType>(kind: Kind, shown: Shown) =>
  z.object({
    kind: z.literal(kind),
    title: z.string(),
    caption: z.string().optional(),
    /** What the three versions of each item are called, such as "Nearest held-out record". */
    names: z.object({ original: z.string(), reconstruction: z.string(), baseline: z.string() }),
    items: z.array(
      z.object({
        /** Such as "Row 12". */
        label: z.string(),
        /** Missing where the attack ran with no data to compare with. */
        original: shown.optional(),
        reconstruction: shown,
        baseline: shown.optional(),
      }),
    ),
  });

export const PictureGallery = galleryOf('pictures', z.object({ picture: Picture, note: z.string().optional() }));
export type PictureGallery = z.infer<typeof PictureGallery>;

/** `matches` says of each cell whether it agrees with the original's. */
export const RowGallery = galleryOf(
  'rows',
  z.object({ cells: z.array(z.string()), matches: z.array(z.boolean()).optional() }),
).extend({ columns: z.array(z.string()) });
export type RowGallery = z.infer<typeof RowGallery>;

export const TextSpan = z.object({
  text: z.string(),
  /** From -1 to 1: how strongly it is tinted, and whether as evidence against or for. */
  weight: z.number().optional(),
  /** Shown when the pointer is over it. */
  note: z.string().optional(),
  /** Where the same text stands. The path is a report's, and the line counts from 1. */
  source: z.object({ path: z.string(), line: z.int().positive() }).optional(),
});
export type TextSpan = z.infer<typeof TextSpan>;

export const TextGallery = z.object({
  kind: z.literal('texts'),
  title: z.string(),
  caption: z.string().optional(),
  /** What a tint means, in words that follow "Tinted". */
  tints: z.object({ positive: z.string(), negative: z.string().optional() }),
  items: z.array(
    z.object({
      label: z.string(),
      note: z.string().optional(),
      /** What led to the text, such as a prompt. */
      lead: z.string().optional(),
      spans: z.array(TextSpan),
    }),
  ),
});
export type TextGallery = z.infer<typeof TextGallery>;

/** Records beside what an attack rebuilt of them, and what can be had without the secret. The page draws by kind. */
export const Gallery = z.discriminatedUnion('kind', [PictureGallery, RowGallery, TextGallery, Table]);
export type Gallery = z.infer<typeof Gallery>;

/** The contents of exposed.json: personal data, kept apart so that a report can be shared without it. */
export const ExposedRecords = z.object({
  /** The title of the attack that ranks them. Empty, as they are, when no membership attack ran. */
  rankedBy: z.string(),
  columns: z.array(z.string()),
  /** Most exposed first. */
  records: z.array(ExposedRecord),
  /** Missing from provisional reports, and where the model could not be explained. */
  explaining: Explaining.optional(),
  /** What stands for `records` in an audit of text or speech. */
  ranked: z.array(Gallery).optional(),
  /** By the id of the check that made them. */
  galleries: z.record(z.string(), z.array(Gallery)).optional(),
});
export type ExposedRecords = z.infer<typeof ExposedRecords>;
