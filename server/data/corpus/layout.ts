// An index is a folder of these files. It takes five bytes for each byte of text.
import * as z from 'zod';

export const INDEX_FILES = {
  /** The documents in UTF-8, each followed by DOCUMENT_END. */
  text: 'text.bin',
  /** For each shard of the text, its suffix array, in 32-bit integers. */
  order: 'order.bin',
  /** Three doubles for each mark: a byte of the text, the number of its file, and its line there. */
  marks: 'marks.bin',
  manifest: 'index.json',
} as const;

export const MARK_BYTES = 24;

/** Smaller shards sort faster, since they fit the processor's cache, and every search has more of them to visit. */
export const SHARD_BYTES = 4 << 20;

export const Manifest = z.object({
  bytes: z.int(),
  shardBytes: z.int().positive(),
  documents: z.int(),
  marks: z.int(),
  /** In the order of `textFilesAt`. Only in a plain file is a line break of the text a line break of the file. */
  kinds: z.array(z.enum(['plain', 'lines', 'rows'])),
  textColumns: z.array(z.string()).optional(),
  notes: z.array(z.string()),
});
export type Manifest = z.infer<typeof Manifest>;
