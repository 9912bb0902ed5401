import type { Predictions } from '../models/predictions';
import type { Evidence } from '../protocol/evidence';
import type { CheckFinding, Gallery } from '../protocol/report';
import type { Settings } from '../protocol/settings';
import type { Random } from '../stats/random';
import type { References } from '../training/references';
import type { Specimen } from './specimen';
import type { RiskAppetite } from './structure/risk-appetite';
import type { Forgetting } from './unlearning/forgetting';

export interface CheckInfo {
  id: string;
  title: string;
  /** What the attacker must hold. */
  threat: string;
  /** Quick checks give the provisional verdict; slow ones share the time budget. */
  cost: 'quick' | 'slow';
  /**
   * It judges a policy, or another threat than the checkpoint's release. It is reported apart and runs last, and neither
   * its finding, its failure nor its lack of time touches the verdict.
   */
  apart?: boolean;
  /** It runs only when "only" or "also" asks for it: by a prefix of its id, or if it is very slow by the whole id. */
  optIn?: 'by-prefix' | 'by-id';
  /** It runs after the membership attacks, outside their time budget, and so must bound its own time. */
  selfTimed?: boolean;
}

/** A check of a classifier or a regressor. */
export interface Check extends CheckInfo {
  needs: Need[];
  /**
   * Why it means nothing for this model. It is then left out of the report, unless "only" asks for it by name.
   * It may throw an InputError for a setting that does not fit the records.
   */
  irrelevance?(specimen: Specimen, settings: Settings): string | undefined;
  run(context: CheckContext): CheckOutput | Promise<CheckOutput>;
}

/** A check of a model of text or speech. `Subject` is what its study has loaded. */
export interface StudyCheck<Subject> extends CheckInfo {
  run: (context: StudyContext<Subject>) => CheckOutput | Promise<CheckOutput>;
}

export interface StudyContext<Subject> extends CommonContext {
  subject: Subject;
  settings: Settings;
  /** The folder to which a report's paths are relative. */
  project: string;
}

export type Need = 'probabilities' | 'references' | 'traces';

export interface CheckContext extends CommonContext {
  predictions: Predictions;
  specimen: Specimen;
  appetite: RiskAppetite;
  /** For a check that needs them. */
  references?: References;
  settings?: Settings;
  /** For a check that needs them: each audited member's loss at each epoch, member by member. */
  traces?: { epochs: number; losses: Float64Array; /** Of the training file. */ rows?: Uint32Array };
  /** Where there is a forget set. */
  forgetting?: Forgetting;
  /** The attacks of the checks that have run before. */
  earlier?: AttackScores[];
}

export interface CommonContext {
  /** This check's own stream. */
  random: Random;
  /** Reports the share done. Call it often: it throws once the time budget is spent. */
  progress(fraction: number): void;
  /** Whether "only" or "also" asks for it. If not, a self-timed check makes a quick run. */
  isRequested: boolean;
  /** Shows the work so far in the editor. Call it often: `draw` runs only when a picture is due. */
  preview(draw: () => Gallery | Promise<Gallery>): Promise<void>;
  /** Tells the user how long the work will take, in a sentence. False if they would rather not wait. */
  confirm(estimate: string): Promise<boolean>;
  /** Where work may be kept for a later audit; undefined if the project has no store. */
  cacheFolder: string | undefined;
}

export interface CheckOutput {
  /** The audit measures these itself: ROC, intervals, slices and epsilon. */
  attacks: AttackScores[];
  /** Why the check could not run on these inputs. It is then reported as skipped. */
  refusal?: string;
  metrics?: Record<string, number | null>;
  evidence?: Evidence[];
  details?: Record<string, unknown>;
  finding?: CheckFinding;
  /** Something that it saw but could not prove. It rules out `low`, unless the check is apart. */
  doubt?: { message: string; remedy: string };
  /** These hold records, so they go to exposed.json. */
  galleries?: Gallery[];
  /** One for each audited member, for the check's column in records.csv. */
  byMember?: ArrayLike<number>;
}

export interface AttackScores {
  /** The check's id, or that id and a suffix where a check has several attacks. */
  id: string;
  title: string;
  /** One for each record, higher meaning "member", from an attacker not fitted to that record; else NaN. */
  scores: Float64Array;
  /** Joins the check's metrics when this is its strongest attack. */
  metrics?: Record<string, number | null>;
}
