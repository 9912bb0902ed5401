// A study audits a model of text or speech. It loads and scores its own inputs, and shares the measuring, the verdict
// and the report with every other audit.
import type { StudyCheck } from '../../checks/check';
import type { FileDigest } from '../../data/files';
import type { Gallery, Report, SetupResult } from '../../protocol/report';
import type { Device, Settings } from '../../protocol/settings';
import type { Voice } from '../findings/grounds';
import type { Grouping } from '../findings/groupings';
import type { Attack } from '../findings/measure';
import type { Opening } from '../model/opening';
import type { FullSettings } from '../project/project';

export interface StudyKind<Subject> {
  /** Cheap, and never throws: a file that it does not claim is audited as a classifier's. */
  recognises(file: string, settings: Settings): boolean | Promise<boolean>;
  /** In the order in which they are reported. */
  checks: StudyCheck<Subject>[];
  /** Reads the inputs and runs the model over them once. */
  open(opening: StudyOpening): Promise<Study<Subject>>;
}

export interface StudyOpening extends Opening {
  settings: FullSettings;
  /** `done` is the share of the opening's work. */
  progress(stage: string, done?: number): void;
  /** Where work may be kept for a later audit. */
  cacheFolder: string;
}

/** Records are numbered members first, then non-members, as in every attack's scores. */
export interface Study<Subject = unknown> {
  /** What its checks work on. */
  subject: Subject;
  /** `files` starts with the audited file. */
  model: Omit<Report['model'], 'path' | 'files' | 'task' | 'classes'> & {
    task: 'text' | 'speech';
    files: FileDigest[];
  };
  train: StudiedSet;
  test: StudiedSet;
  /** How many of the scored records are members. */
  members: number;
  /** How the inputs were read and fed, as a phrase. */
  feeding: string;
  notes: string[];
  setup: SetupResult[];
  /** Groups to measure apart. */
  groupings: Grouping[];
  /** The first columns of records.csv. */
  records: { headings: string[]; lines: (string | number | null)[][] };
  voice: Omit<Voice, 'noun'>;
  /** The settings that were found or answered. */
  found: Settings;
  /** Missing where no graph runs. */
  runtime?: { readonly device: Device; readonly notes: string[] };
  /** Shows the most exposed records. `attacks` comes strongest first, and is not empty. */
  ranked?(attacks: Attack[]): Gallery[] | Promise<Gallery[]>;
  release?(): Promise<void>;
}

/** With no files where the audit did without the set. */
export interface StudiedSet {
  files: FileDigest[];
  records: number;
  audited: number;
}
