import { stat } from 'node:fs/promises';
import type { SavePoint } from '../lint/rule';
import type { Settings } from '../protocol/settings';
import type { PastAudit } from './past-audits';
import type { ScriptProject } from './script-project';

/** Works out how many records a script trains on. A file is counted once, until it changes. */
export class TrainingSizes {
  private readonly counts = new Map<string, { version: string; records: Promise<number | undefined> }>();

  constructor(private readonly count: (file: string) => Promise<number | undefined>) {}

  /** Undefined when nothing says, and when the script's checkpoints disagree: a wrong size would give a wrong epsilon. */
  async of(project: ScriptProject, saves: SavePoint[]): Promise<number | undefined> {
    const checkpoints = await project.checkpoints(saves);
    if (checkpoints.length === 0) return this.recordsIn(project.ownDefaults());
    const sizes = new Set<number | undefined>();
    for (const checkpoint of checkpoints) {
      const audited = (await project.latestAudit(checkpoint))?.train;
      sizes.add(await this.recordsIn(project.settingsOf(checkpoint), audited));
    }
    sizes.delete(undefined);
    return sizes.size === 1 ? [...sizes][0] : undefined;
  }

  private async recordsIn(settings: Settings, audited?: PastAudit['train']): Promise<number | undefined> {
    const file = settings.train ?? audited?.file;
    if (file === undefined) return undefined;
    const stats = await stat(file).catch(() => undefined);
    // Personal data is often kept off the machine on which the code is written.
    if (audited?.file === file && (!stats || stats.size === audited.bytes)) return audited.records;
    // The count knows nothing of these settings, and would be of other records.
    const isChosen = settings.trainValues ?? settings.testValues ?? settings.trainSheet;
    if (!stats || isChosen !== undefined) return undefined;

    const version = [stats.size, stats.mtimeMs, stats.ctimeMs].join();
    if (this.counts.get(file)?.version !== version) {
      this.counts.set(file, { version, records: this.count(file).catch(() => undefined) });
    }
    return this.counts.get(file)?.records;
  }
}
