import type { FileDigest } from '../../data/files';
import { portablePath, withPaths } from '../../project/paths';
import type { Report, SetupResult } from '../../protocol/report';
import { nounOf } from '../../protocol/wording';
import { runtimeVersion } from '../../runtime/ort';
import type { Results } from '../examination';
import { checkResult, measureAttacks } from '../findings/measure';
import { overviewOf } from '../findings/overview';
import { galleriesOf, withGalleries } from '../findings/personal';
import { measureSlices, unmeasuredSlices } from '../findings/slices';
import { verdictOf } from '../findings/verdict';
import { studyScoresCsv } from '../output/scores-csv';
import { isRequested } from '../plan';
import { VERSION, type Basis } from '../report';
import { doubtsOf, type Outcome } from '../run-check';
import type { StudiedSet, Study } from './study';

export type StudyBasis = Pick<Basis, 'id' | 'started' | 'project' | 'settings'> & { study: Study };

export async function studyResults(basis: StudyBasis, outcomes: Outcome[], provisional: boolean): Promise<Results> {
  const { study, settings, started } = basis;
  const { model, members, groupings, feeding, runtime } = study;
  const { policy } = settings;
  const shown = (path: string): string => portablePath(basis.project, path);
  const listed = (digest: FileDigest): FileDigest => ({ ...digest, path: shown(digest.path) });
  const describe = (set: StudiedSet): StudiedSet => ({ ...set, files: set.files.map(listed) });

  const noun = nounOf(model.task);
  const attacks = measureAttacks(outcomes, members, policy);
  const slices = measureSlices(groupings, attacks, members, policy);
  const checks = outcomes.map((outcome) => checkResult(outcome, attacks));
  const setup = [...study.setup, ...outcomes.flatMap(doubtsOf), ...doubtsOfRefused(outcomes, settings)];
  const unchecked = unmeasuredSlices(groupings, members);
  const report: Report = {
    schemaVersion: 1,
    id: basis.id,
    createdAt: started.toISOString(),
    seconds: (Date.now() - started.getTime()) / 1000,
    versions: { telltale: VERSION, onnxruntime: runtime ? runtimeVersion() : 'not used' },
    device: runtime?.device ?? 'cpu',
    deviceNotes: runtime?.notes ?? [],
    verdict: verdictOf({
      attacks,
      slices,
      setup,
      checks,
      policy,
      provisional,
      trainFile: shown(study.train.files.at(0)?.path ?? model.files[0].path),
      feeding,
      unchecked,
      outOfTime: outcomes.some((outcome) => outcome.status === 'skipped' && outcome.outOfTime),
      voice: { ...study.voice, noun },
    }),
    model: { ...model, path: shown(model.files[0].path), files: model.files.map(listed), classes: [] },
    data: {
      train: describe(study.train),
      test: describe(study.test),
      label: 'none',
      preprocessing: { name: model.task, description: feeding, detected: false, tried: [] },
      notes: [...study.notes, ...unchecked],
    },
    settings: withPaths(settings, shown),
    policy,
    setup,
    attacks: attacks.map(({ result }) => result),
    slices,
    evidence: overviewOf(attacks, members, noun),
    checks,
  };
  const ranked = attacks.length > 0 ? await study.ranked?.(attacks) : undefined;
  const exposed = ranked ? { rankedBy: attacks[0].title, columns: [], records: [], ranked } : null;
  return {
    report,
    exposed: withGalleries(exposed, galleriesOf(outcomes)),
    scores: provisional ? '' : studyScoresCsv(study.records, attacks),
    outcomes,
  };
}

/** Whoever asked for a deeper attack should not be told "low" without it. */
function doubtsOfRefused(outcomes: Outcome[], settings: StudyBasis['settings']): SetupResult[] {
  return outcomes.flatMap((outcome): SetupResult[] => {
    const { id, title, optIn } = outcome.check;
    if (outcome.status !== 'skipped' || !optIn || !isRequested(outcome.check, settings)) return [];
    const message = `“${title}” was asked for, and could not run.`;
    return [{ id: `setup.${id}`, title, status: 'doubtful', message, remedy: outcome.reason }];
  });
}
