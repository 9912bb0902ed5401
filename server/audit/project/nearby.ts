import { basename, dirname, join } from 'node:path';
import { wordsOf } from '../../data/field';
import { listFolder, PICTURE_NAME } from '../../data/folders';
import { roleOf } from '../../data/roles';
import { isCheckpoint } from '../../protocol/checkpoints';
import { isInside } from '../../protocol/inside';

const LEVELS_UP = 3;
const LEVELS_DOWN = 3;
const MOST_FOLDERS = 400;
const FOREIGN_FOLDER = /^(?:\..*|node_modules|site-packages|__pycache__|venv|env|wandb|mlruns)$/;
/** Scalers, vocabularies and data are saved under these too. */
const MAYBE_A_MODEL = /\.(?:pkl|pickle|joblib|pt|pth|h5|safetensors)$/i;
const MODEL_WORD = /^(?:model|clf|classifier|regressor|estimator|pipeline|checkpoint|weights|best|net|forest|tree)$/;
const DATA_FOLDER = /^(?:data|datasets?|inputs?|raw|processed)$/i;
const CLASSES_LOOKED_AT = 5;

/**
 * The files around a checkpoint in rings, nearest first: those under its own folder, then under the one above, and so
 * on. Folders that hold another model are left out, because their data is likely to be that model's. A folder
 * of images that is named for a set is listed as if it were a file.
 */
export function nearbyFiles(checkpoint: string, workspace: string): string[][] {
  const rings: string[][] = [];
  let searched: string | undefined;
  for (let folder = dirname(checkpoint); rings.length <= LEVELS_UP; [searched, folder] = [folder, dirname(folder)]) {
    if (searched !== undefined && (folder === searched || !isInside(workspace, folder))) break;
    rings.push(filesUnder(folder, searched, checkpoint));
  }
  return rings;
}

export function filesIn(folder: string): string[] {
  const { files, folders } = entriesOf(folder);
  return [...files, ...folders.filter((name) => isPictureSet(join(folder, name)))].map((name) => join(folder, name));
}

/** Whether a folder has folders of images in it, as it has with one for each class. */
export function hasClassFolders(folder: string): boolean {
  const classes = entriesOf(folder).folders.slice(0, CLASSES_LOOKED_AT);
  return classes.filter((name) => holdsPictures(join(folder, name))).length > 1;
}

export function entriesOf(folder: string): ReturnType<typeof listFolder> {
  try {
    return listFolder(folder);
  } catch {
    return { files: [], folders: [] };
  }
}

function filesUnder(root: string, except: string | undefined, checkpoint: string): string[] {
  const found: string[] = [];
  const queue = [{ folder: root, depth: 0 }];
  for (const { folder, depth } of queue) {
    const { files, folders } = entriesOf(folder);
    if (depth > 0 && files.some((name) => name === 'pyvenv.cfg' || isModel(folder, name, checkpoint))) continue;
    for (const name of files) if (!PICTURE_NAME.test(name)) found.push(join(folder, name));
    const isSet = depth > 0 && isPictureSet(folder);
    if (isSet) found.push(folder);
    for (const name of folders) {
      const path = join(folder, name);
      if (depth >= LEVELS_DOWN || queue.length >= MOST_FOLDERS) break;
      // A thousand classes would use up the search, and one of them may be called "train".
      if (path !== except && !FOREIGN_FOLDER.test(name) && !(isSet && holdsPictures(path)))
        queue.push({ folder: path, depth: depth + 1 });
    }
  }
  return found;
}

function isModel(folder: string, name: string, checkpoint: string): boolean {
  if (!isCheckpoint(name)) return false;
  if (/\.onnx$/i.test(name)) return true;
  if (DATA_FOLDER.test(basename(folder))) return false;
  return (
    !MAYBE_A_MODEL.test(name) || name === basename(checkpoint) || wordsOf(name).some((word) => MODEL_WORD.test(word))
  );
}

function isPictureSet(folder: string): boolean {
  return roleOf(basename(folder)) !== undefined && (holdsPictures(folder) || hasClassFolders(folder));
}

function holdsPictures(folder: string): boolean {
  return entriesOf(folder).files.some((name) => PICTURE_NAME.test(name));
}
