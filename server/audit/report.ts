import { randomBytes } from 'node:crypto';
import { parse } from 'node:path';
import manifest from '../../package.json';
import type { FileDigest } from '../data/files';
import { portablePath, withPaths } from '../project/paths';
import type { DefencePlan } from '../protocol/protection';
import type { Report, SetupResult } from '../protocol/report';
import type { Powers } from '../protocol/worker';
import type { Engine } from '../runtime/engine';
import { runtimeVersion } from '../runtime/ort';
import type { References } from '../training/references';
import type { Grouping } from './findings/groupings';
import { checkResult, measureAttacks, type Attack } from './findings/measure';
import { lossScale, overviewOf } from './findings/overview';
import { performanceOf } from './findings/performance';
import { measureSlices, unmeasuredSlices } from './findings/slices';
import { verdictOf } from './findings/verdict';
import type { FullSettings } from './project/project';
import type { Outcome } from './run-check';
import type { Sample, Target } from './target/target';

export const VERSION: string = manifest.version;

/** What is known before any check has run. */
export interface Basis {
  id: string;
  started: Date;
  project: string;
  settings: FullSettings;
  powers: Powers;
  target: Target;
  /** Runs the graph. Missing when `target.model.program` is: the model can then not be asked about other records. */
  engine: Engine | undefined;
  digests: FileDigest[];
  /** The file that led to the model, under which the report is filed. */
  describedBy?: FileDigest;
  setup: SetupResult[];
  groupings: Grouping[];
  /** The protection that the references go through. */
  defence?: DefencePlan;
  /** Set once there are some. */
  references?: References;
}

/** Sorts by time, and is safe as a folder's name. */
export function reportId(checkpoint: string, started: Date): string {
  const time = started.toISOString().replace(/[-:]|\.\d+Z/g, '');
  const name = parse(checkpoint)
    .name.replace(/[^\w-]+/g, '_')
    .slice(0, 40);
  return `${time}-${name}-${randomBytes(3).toString('hex')}`;
}

export function buildReport(basis: Basis, outcomes: Outcome[], provisional: boolean): [Report, Attack[]] {
  const { target, settings, setup, engine } = basis;
  const { model, predictions, key, unchecked = [] } = target;
  const { policy } = settings;
  const shown = (path: string): string => portablePath(basis.project, path);
  const listed = (digest: FileDigest): FileDigest => ({ ...digest, path: shown(digest.path) });
  const describe = ({ files, records, rows }: Sample): Report['data']['train'] => ({
    files: files.flatMap((file) => basis.digests.filter(({ path }) => path === file).map(listed)),
    records,
    audited: rows.length,
  });

  const attacks = measureAttacks(outcomes, predictions.members, policy);
  const slices = measureSlices(basis.groupings, attacks, predictions.members, policy);
  const checks = outcomes.map((outcome) => checkResult(outcome, attacks));
  const performance = performanceOf(predictions);
  const { chosen, trials } = target.preprocessing;
  const report: Report = {
    schemaVersion: 1,
    id: basis.id,
    createdAt: basis.started.toISOString(),
    seconds: (Date.now() - basis.started.getTime()) / 1000,
    versions: { telltale: VERSION, onnxruntime: engine ? runtimeVersion() : 'not used' },
    device: engine?.device ?? 'cpu',
    deviceNotes: engine?.notes ?? [],
    verdict: verdictOf({
      attacks,
      slices,
      setup,
      checks,
      performance,
      policy,
      provisional,
      trainFile: shown(target.train.files[0]),
      feeding: chosen.description,
      unchecked: [
        ...unchecked,
        ...unmeasuredSlices(
          basis.groupings.filter(({ byOutput }) => !byOutput),
          predictions.members,
        ),
      ],
      outOfTime: outcomes.some((outcome) => outcome.status === 'skipped' && outcome.outOfTime),
    }),
    model: {
      path: shown(basis.describedBy?.path ?? model.file),
      files: [...model.files, ...(basis.describedBy ? [basis.describedBy] : [])].map(listed),
      task: key.task,
      output: target.outputKind,
      outputName: model.outputName,
      classes: key.classes,
      ...performance,
      ...(target.access && { access: target.access }),
    },
    data: {
      train: describe(target.train),
      test: describe(target.test),
      label:
        target.train.files.length > 1 && (!target.access || target.train.labels[0]?.file === target.train.files[1])
          ? shown(target.train.files[1])
          : target.train.labels.map(({ name }) => name).join(', ') || 'none',
      preprocessing: {
        name: chosen.name,
        description: chosen.description,
        detected: settings.preprocessing === undefined,
        tried: trials.map(({ candidate, accuracy, loss }) => ({ description: candidate.description, accuracy, loss })),
      },
      notes: [...target.notes, ...unchecked, ...unmeasuredSlices(basis.groupings, predictions.members)],
    },
    settings: withPaths(settings, shown),
    policy,
    setup,
    attacks: attacks.map(({ result }) => result),
    slices,
    evidence: overviewOf(
      attacks,
      predictions.members,
      'record',
      lossScale(attacks, predictions, target.access === 'saved-losses'),
    ),
    checks,
  };
  return [report, attacks];
}
