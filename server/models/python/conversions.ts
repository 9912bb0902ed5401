import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { draftIn } from '../../data/drafts';
import { digestFile, sha256Of, unwritable, type FileDigest } from '../../data/files';
import { InputError } from '../../protocol/errors';
import type { Settings } from '../../protocol/settings';
import { loadOnnxModel, type OnnxModel } from '../onnx-model';
import type { Origin } from '../origin';
import { readSealed, writeSealed } from './sealed';

/** Raise this when the helper would convert the same checkpoint otherwise. */
const HELPER_VERSION = 3;
const MANIFEST = 'manifest';

/** SHA-256 by absolute path. */
export type Sources = Record<string, string>;

export interface Conversion {
  format: string;
  origin: Origin;
  /** The columns that its one input takes, where the model knows them. */
  features: string[] | null;
  /** The user's files that had a say in it. */
  sources: Sources;
  /** A hash of the training records that it was shaped by and checked on. */
  sample: string;
}

type Manifest = Conversion & { files: Record<string, string> };

/** The place in the cache for one checkpoint, built in one way. */
export class ConversionCache {
  private readonly name: string;
  readonly folder: string;

  constructor(
    cacheFolder: string,
    private readonly checkpoint: FileDigest,
    { modelClass, modelSource, modelArguments, inputShape }: Settings,
  ) {
    this.name = sha256Of(
      JSON.stringify([HELPER_VERSION, checkpoint.sha256, modelClass, modelSource, modelArguments, inputShape]),
    );
    this.folder = join(cacheFolder, 'converted', this.name.slice(0, 32));
  }

  async recall(): Promise<Conversion | undefined> {
    const sealed = readSealed(join(this.folder, MANIFEST), this.name);
    if (!sealed) return undefined;
    const manifest: Manifest = JSON.parse(sealed.toString());
    const own = Object.entries(manifest.files).map(([name, sha256]) => [join(this.folder, name), sha256]);
    for (const [file, sha256] of [...own, ...Object.entries(manifest.sources)])
      if ((await digestFile(file).catch(() => undefined))?.sha256 !== sha256) return undefined;
    return manifest;
  }

  /** An empty folder for the helper to write in. */
  draft(): string {
    const parent = dirname(this.folder);
    try {
      const draft = draftIn(parent);
      mkdirSync(draft, { recursive: true });
      return draft;
    } catch (error) {
      throw unwritable(parent, error);
    }
  }

  async keep(draft: string, conversion: Conversion): Promise<Conversion> {
    const digests = await Promise.all(readdirSync(draft).map((name) => digestFile(join(draft, name))));
    const manifest = { ...conversion, files: Object.fromEntries(digests.map((d) => [basename(d.path), d.sha256])) };
    writeSealed(join(draft, MANIFEST), this.name, Buffer.from(JSON.stringify(manifest)));
    // Another audit may be reading the same conversion from there.
    const kept = await this.recall();
    if (kept?.sample === conversion.sample) return kept;
    rmSync(this.folder, { recursive: true, force: true });
    try {
      renameSync(draft, this.folder);
    } catch (error) {
      // Another audit of the same checkpoint may have got there first.
      const theirs = await this.recall();
      if (theirs) return theirs;
      throw unwritable(this.folder, error);
    }
    return manifest;
  }

  /** The converted model, under the checkpoint's name and hash. */
  async open({ origin, format }: Conversion, outputName: string | undefined): Promise<OnnxModel> {
    const { path, sha256 } = this.checkpoint;
    const model = await loadOnnxModel(join(this.folder, 'model.onnx'), outputName).catch((error: unknown) => {
      throw error instanceof InputError ? new InputError(path, error.problem, error.remedy) : error;
    });
    const handedOver = readdirSync(this.folder);
    const reader = (name: string) =>
      handedOver.includes(name) ? () => JSON.parse(readFileSync(join(this.folder, name), 'utf8')) : undefined;
    return {
      ...model,
      file: path,
      files: [this.checkpoint],
      origin: { ...origin, saved: { format, sha256 }, forest: reader('forest.json'), storedRows: reader('rows.json') },
    };
  }
}
