import * as fs from 'node:fs';
import { join } from 'node:path';
import { draftIn } from '../../data/drafts';
import { unwritable } from '../../data/files';
import { withFolderLock } from '../../data/folder-lock';
import { InputError } from '../../protocol/errors';

/** A text, whole or in pieces. */
export type Content = string | Iterable<string>;
export type Contents = Record<string, Content | undefined>;

/** Stands for a file that the new set lacks. */
const ABSENT = '.absent';

/**
 * Files that belong together, in a folder that may hold others. While the lead file is there, the rest are of the
 * same writing. A new set is written whole beside the old one, and a move that was cut short is finished later.
 */
export class FileSet {
  private readonly incoming: string;

  constructor(
    private readonly folder: string,
    private readonly lead: string,
    private readonly others: string[],
  ) {
    this.incoming = join(folder, `.telltale-next-${lead}`);
  }

  replace(contents: Contents): void {
    const marked = [this.lead, ...this.others].map((name) => [
      contents[name] === undefined ? name + ABSENT : name,
      contents[name] ?? '',
    ]);
    viaDraft(this.folder, Object.fromEntries(marked), (draft) =>
      this.whileSettled(() => {
        fs.renameSync(draft, this.incoming);
        this.moveIn();
      }),
    );
  }

  /** For readers, who may not be allowed to write here. */
  settle(): void {
    if (this.isMoving()) this.whileSettled(() => {});
  }

  whileSettled<Result>(use: () => Result): Result {
    return withFolderLock(this.folder, () => {
      if (this.isMoving()) this.moveIn();
      return use();
    });
  }

  private isMoving(): boolean {
    return fs.existsSync(this.incoming) && fs.lstatSync(this.incoming).isDirectory();
  }

  private moveIn(): void {
    const { folder, incoming, lead, others } = this;
    try {
      if (fs.existsSync(join(incoming, lead))) fs.rmSync(join(folder, lead), { force: true });
      for (const name of [...others, lead]) {
        if (fs.existsSync(join(incoming, name))) fs.renameSync(join(incoming, name), join(folder, name));
        else if (fs.existsSync(join(incoming, name + ABSENT))) fs.rmSync(join(folder, name), { force: true });
      }
      fs.rmSync(incoming, { recursive: true });
    } catch (error) {
      throw unwritable(folder, error);
    }
  }
}

/** Writes the files into a draft folder in `parent`, for `place` to move. */
export function viaDraft(parent: string, contents: Contents, place: (draft: string) => void): void {
  const draft = draftIn(parent);
  try {
    fs.mkdirSync(draft);
    for (const [name, content] of Object.entries(contents))
      if (content !== undefined) writeThrough(join(draft, name), content);
    place(draft);
  } catch (error) {
    throw error instanceof InputError ? error : unwritable(parent, error);
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}

function writeThrough(file: string, content: Content): void {
  const descriptor = fs.openSync(file, 'w');
  try {
    for (const piece of typeof content === 'string' ? [content] : content) fs.writeFileSync(descriptor, piece);
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
