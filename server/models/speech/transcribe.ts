import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod';
import { readWhole, sha256Of, writeAtomically } from '../../data/files';
import { spokenWords, type Hearing, type Recording, type Transcript } from '../../data/speech/utterance';
import { requireSteadyInputs } from '../../data/versions';
import type { Recogniser } from './recogniser';

/** Raise it whenever the same files would be heard differently. */
const CACHE_VERSION = 1;
const SAVE_EVERY_MS = 15_000;

const Kept = z.record(z.string(), z.object({ predicted: z.string(), seconds: z.number(), confidence: z.number() }));

/** Keeps what was heard by the contents of the model and the recording, so that a cancelled audit carries on. */
export async function transcribe(
  recogniser: Recogniser,
  recordings: Recording[],
  cacheFolder: string,
  progress: (done: number) => void,
): Promise<Transcript[]> {
  const model = [CACHE_VERSION, recogniser.model.outputName, ...recogniser.files.map(({ sha256 }) => sha256)];
  const file = join(cacheFolder, 'transcripts', `${sha256Of(JSON.stringify(model)).slice(0, 32)}.json`);
  const kept = recall(file);
  const transcripts: Transcript[] = [];
  let savedAt = Date.now();
  try {
    for (const recording of recordings) {
      progress(transcripts.length / recordings.length);
      const bytes = readWhole(recording.file);
      const key = sha256Of(JSON.stringify([sha256Of(bytes), recording.part, spokenWords(recording.truth)])).slice(
        0,
        32,
      );
      kept[key] ??= await recogniser.hear(recording, bytes);
      transcripts.push({ ...recording, ...kept[key] });
      if (Date.now() - savedAt < SAVE_EVERY_MS) continue;
      keep(file, kept);
      savedAt = Date.now();
    }
  } finally {
    keep(file, kept);
  }
  return transcripts;
}

function recall(file: string): Record<string, Hearing> {
  try {
    return Kept.parse(JSON.parse(readFileSync(file, 'utf8')));
  } catch {
    return {};
  }
}

function keep(file: string, kept: Record<string, Hearing>): void {
  try {
    requireSteadyInputs();
    mkdirSync(dirname(file), { recursive: true });
    writeAtomically(file, JSON.stringify(kept));
  } catch {
    // A read-only project can still be audited.
  }
}
