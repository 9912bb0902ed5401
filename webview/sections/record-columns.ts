import type { ExposedRecord, ExposedRecords } from '../../server/protocol/report';
import { count, percent } from '../../server/protocol/wording';
import { element } from '../dom';
import { formatSignificant } from '../format';
import { drawPicture } from '../parts/picture';
import type { SortableColumn } from '../parts/sortable-table';
import type { RecordDetail } from '../record/detail';

type RecordColumn = SortableColumn<ExposedRecord>;

const MISSING = /^(|na|n\/a|nan|null|\?)$/i;
const LONGEST_UNCLIPPED = 24;

const PICTURE: RecordColumn = {
  id: 'picture',
  label: 'Picture',
  className: 'picture-column',
  draw: ({ picture, row, label }) => picture && drawPicture(picture, `Training record ${row}, labelled ${label}`),
};

/** What a reader needs most comes first, as the rest may lie beyond the edge of a narrow page. */
export function recordColumns({ columns, records }: ExposedRecords, detail: RecordDetail | null): RecordColumn[] {
  const fromFile = (id: string, label: string, read: (record: ExposedRecord) => string) =>
    textColumn(id, label, read, records);
  return [
    {
      ...numberColumn('row', 'Row', count),
      draw: (record) => detail?.chooser({ set: 'train', record }, 'row', count(record.row)) ?? count(record.row),
    },
    ...(records.some(({ picture }) => picture) ? [PICTURE] : []),
    fromFile('label', 'Label', ({ label }) => label),
    { ...numberColumn('exposure', 'Exposure', percent), firstDirection: 'descending' },
    { ...numberColumn('riskScore', 'Risk score', percent), firstDirection: 'descending' },
    ...columns.map((name, index) => ({
      ...fromFile(`cell:${index}`, name, ({ cells }) => cells?.[index] ?? ''),
      className: 'own-column',
    })),
    numberColumn('loss', 'Loss', formatSignificant),
    fromFile('predicted', 'Predicted', ({ predicted }) => predicted),
  ];
}

function numberColumn(
  id: 'row' | 'exposure' | 'riskScore' | 'loss',
  label: string,
  format: (value: number) => string,
): RecordColumn {
  return { id, label, numeric: true, draw: (record) => format(record[id]), sortValue: (record) => record[id] };
}

/** A box that clips is dear to lay out, and a wide table has thousands of cells. */
function cellOf(text: string): HTMLElement | string {
  return text.length > LONGEST_UNCLIPPED ? element('span', { class: 'clipped', title: text }, text) : text;
}

/** Shows text as the file has it, but sorts it by value where all that is not missing is numbers. */
function textColumn(
  id: string,
  label: string,
  read: (record: ExposedRecord) => string,
  records: ExposedRecord[],
): RecordColumn {
  const numeric = records.map(read).every((text) => MISSING.test(text.trim()) || Number.isFinite(Number(text)));
  return {
    id,
    label,
    numeric,
    draw: (record) => cellOf(read(record)),
    sortValue(record) {
      const text = read(record).trim();
      if (MISSING.test(text)) return null;
      return numeric ? Number(text) : text;
    },
  };
}
