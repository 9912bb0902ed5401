import * as fs from 'node:fs';
import { endianness } from 'node:os';
import { extname, join } from 'node:path';
import { draftIn, isDraft } from '../drafts';
import { sha256Of, unwritable, writeAtomically, type FileDigest } from '../files';
import { textFilesAt, type TextReading } from '../texts';
import { requireSteadyInputs } from '../versions';
import { Corpus } from './corpus';
import { gatherText } from './gather';
import { INDEX_FILES, Manifest, MARK_BYTES, SHARD_BYTES } from './layout';
import { sortShards } from './sort-shards';

export interface CorpusOptions extends TextReading {
  cacheFolder: string;
  /** The share of the indexing that is done. Never called where the index was cached. */
  progress?(done: number): void;
  shardBytes?: number;
}

/** Raise it when an older index would be misread. */
const FORMAT = 1;
/** The share of the work that is reading. */
const READING = 0.15;
/** Indices are large, and each edit of a corpus makes a new one. */
const INDICES_KEPT = 6;

/** Builds the index unless one of the same contents is cached. `digest` is that of `digestTexts`. */
export async function openCorpus(digest: FileDigest, options: CorpusOptions): Promise<Corpus> {
  const { textColumns, textLayout, shardBytes = SHARD_BYTES } = options;
  const files = textFilesAt(digest.path);
  const formats = files.map((file) => extname(file.replace(/\.gz$/i, '')));
  const key = [FORMAT, endianness(), digest.sha256, formats, textColumns, textLayout ?? 'files', shardBytes];
  const shelf = join(options.cacheFolder, 'corpora');
  const folder = join(shelf, sha256Of(JSON.stringify(key)).slice(0, 32));
  const manifest = wholeIndexIn(folder) ?? (await build(digest, { ...options, shardBytes }, shelf, folder));
  tidy(shelf, folder);
  return new Corpus(folder, manifest, files);
}

/** The index is made elsewhere and moved into place, so it appears whole or not at all. */
async function build(
  { path, bytes }: FileDigest,
  options: CorpusOptions & { shardBytes: number },
  shelf: string,
  folder: string,
): Promise<Manifest> {
  const { textColumns, textLayout, shardBytes, progress } = options;
  const draft = draftIn(shelf);
  writing(shelf, () => fs.mkdirSync(draft, { recursive: true }));
  try {
    const gathered = await gatherText(path, { textColumns, textLayout }, draft, (read) =>
      progress?.(READING * Math.min(1, read / bytes)),
    );
    // The index is filed under the text's hash.
    requireSteadyInputs([path]);
    const manifest = { ...gathered, shardBytes };
    await sortShards(draft, manifest, (done) => progress?.(READING + (1 - READING) * done));
    writing(draft, () => fs.readdirSync(draft).forEach((name) => flush(join(draft, name))));
    writeAtomically(join(draft, INDEX_FILES.manifest), JSON.stringify(manifest));
    // Another audit may have finished the same index meanwhile.
    if (!wholeIndexIn(folder))
      writing(folder, () => {
        fs.rmSync(folder, { recursive: true, force: true });
        fs.renameSync(draft, folder);
      });
    return manifest;
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}

function wholeIndexIn(folder: string): Manifest | undefined {
  try {
    const manifest = Manifest.parse(JSON.parse(fs.readFileSync(join(folder, INDEX_FILES.manifest), 'utf8')));
    const sizes = [
      [INDEX_FILES.text, manifest.bytes],
      [INDEX_FILES.order, 4 * manifest.bytes],
      [INDEX_FILES.marks, MARK_BYTES * manifest.marks],
    ] as const;
    return sizes.every(([name, size]) => fs.statSync(join(folder, name)).size === size) ? manifest : undefined;
  } catch {
    return undefined;
  }
}

/** Removes the indices that were used longest ago. */
function tidy(shelf: string, used: string): void {
  try {
    fs.utimesSync(used, new Date(), new Date());
    const entries = fs
      .readdirSync(shelf)
      .filter((name) => !isDraft(name))
      .map((name) => ({ name, age: Date.now() - fs.statSync(join(shelf, name)).mtimeMs }))
      .sort((a, b) => a.age - b.age);
    for (const { name } of entries.slice(INDICES_KEPT)) fs.rmSync(join(shelf, name), { recursive: true, force: true });
  } catch {
    // Another audit is tidying too, and the next one will try again.
  }
}

/** After a power cut, a file of the right size could otherwise hold zeros, in which nothing matches. */
function flush(file: string): void {
  const descriptor = fs.openSync(file, 'r+');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function writing<T>(path: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw unwritable(path, error);
  }
}
