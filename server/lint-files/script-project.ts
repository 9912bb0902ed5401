import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, extname, join, parse, resolve } from 'node:path';
import type { SavePoint } from '../lint/rule';
import { nearestSettingsFile, readSettingsFile, settingsLayers } from '../project/settings-file';
import { AMBIGUOUS_CHECKPOINTS, PYTHON_CHECKPOINTS } from '../protocol/checkpoints';
import type { SavedModel } from '../protocol/language';
import type { RuleSettings } from '../protocol/rules';
import type { Settings, SettingsFile } from '../protocol/settings';
import { pastAudits, type PastAudit } from './past-audits';

/** What the disk says around a script: its rules' severities, and the checkpoints that it makes. */
export class ScriptProject {
  readonly rules: RuleSettings;
  private readonly settingsFile: string | undefined;
  private readonly contents: SettingsFile;

  /** `workspace` bounds the search for telltale.json, and `config` replaces it. Throws if that file is broken. */
  constructor(
    private readonly script: string,
    private readonly workspace: string,
    private readonly config?: string,
  ) {
    this.settingsFile = this.settingsFileOf(script);
    this.contents = this.settingsFile ? readSettingsFile(this.settingsFile) : {};
    this.rules = this.contents.rules ?? {};
  }

  async savedModel({ path }: SavePoint): Promise<SavedModel> {
    if (!path) return { kind: 'unknown', checkpoints: await this.checkpointsNamingScript() };
    const places = this.placesOf(path);
    const checkpoint = places.find(existsSync) ?? places[0];
    const extension = extname(path).slice(1).toLowerCase();
    if (extension === 'onnx') return { kind: 'onnx', checkpoint };
    if ([...PYTHON_CHECKPOINTS, ...AMBIGUOUS_CHECKPOINTS].includes(extension)) return { kind: 'python', checkpoint };
    // An export of the same name, such as model.onnx beside model.npz, is taken for the same model.
    const exported = places.map((place) => join(dirname(place), `${parse(place).name}.onnx`)).find(existsSync);
    return exported ? { kind: 'onnx', checkpoint: exported } : { kind: 'other', path: places[0] };
  }

  /** Those that the script is seen to save, and those whose settings name it. */
  async checkpoints(saves: SavePoint[]): Promise<string[]> {
    const models = await Promise.all(saves.map((save) => this.savedModel(save)));
    const saved = models.flatMap((model) => ('checkpoint' in model ? model.checkpoint : []));
    return [...new Set([...saved, ...(await this.checkpointsNamingScript())])];
  }

  settingsOf(checkpoint: string): Settings {
    const file = this.settingsFileOf(checkpoint);
    if (!file) return {};
    const [defaults, own] = settingsLayers(file, checkpoint, file === this.settingsFile ? this.contents : undefined);
    return { ...defaults, ...own };
  }

  /** The defaults, if they are about this script. */
  ownDefaults(): Settings {
    const defaults = this.settingsOf(this.script);
    return defaults.script === this.script ? defaults : {};
  }

  async latestAudit(checkpoint: string): Promise<PastAudit | undefined> {
    return (await pastAudits(this.folderOf(checkpoint))).find((audit) => audit.checkpoint === checkpoint);
  }

  private async checkpointsNamingScript(): Promise<string[]> {
    const folder = this.folderOf(this.script);
    const audits = await pastAudits(folder);
    const listed = Object.keys(this.contents.checkpoints ?? {}).map((key) => resolve(folder, key));
    // The command line writes no settings, so a report may be all that names the script.
    const scriptOf = (checkpoint: string) =>
      this.settingsOf(checkpoint).script ?? audits.find((audit) => audit.checkpoint === checkpoint)?.script;
    const all = new Set([...listed, ...audits.map(({ checkpoint }) => checkpoint)]);
    return [...all].filter((checkpoint) => scriptOf(checkpoint) === this.script);
  }

  /** A relative path depends on where the script is run from, which is likely to be one of these. */
  private placesOf(path: string): string[] {
    const expanded = path.replace(/^~(?=[\\/])/, () => homedir());
    const folders = [dirname(this.script), this.folderOf(this.script), this.workspace];
    return folders.map((folder) => resolve(folder, expanded));
  }

  private settingsFileOf(file: string): string | undefined {
    return this.config ?? nearestSettingsFile(dirname(file), this.workspace);
  }

  private folderOf(file: string): string {
    const settingsFile = this.settingsFileOf(file);
    return settingsFile ? dirname(settingsFile) : this.workspace;
  }
}
