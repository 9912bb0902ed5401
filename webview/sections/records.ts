import type { PageContent } from '../../server/protocol/page';
import type { ExposedRecords, Report } from '../../server/protocol/report';
import { nounOf } from '../../server/protocol/wording';
import { element } from '../dom';
import { editor } from '../editor';
import { banner } from '../parts/banner';
import { facts, type Fact } from '../parts/facts';
import { pager } from '../parts/pager';
import type { Section } from '../parts/section';
import { shortlist } from '../parts/shortlist';
import { SortableTable } from '../parts/sortable-table';
import { scroller } from '../parts/table';
import { recordDetail, type RecordDetail } from '../record/detail';
import { changeView, currentView, type SortOrder } from '../view-state';
import { recordColumns } from './record-columns';
import { recordSelection } from './record-selection';
import { inconclusiveWarning } from './setup';

const TITLE = 'The most exposed records';
const FIRST_RECORDS = 10;
/** Laying out more at once makes the page stutter. */
const MOST_CELLS = 1000;
const MOST_EXPOSED_FIRST: SortOrder = { column: 'exposure', direction: 'descending' };

const COLUMN_MEANINGS: Fact[] = [
  ['Row', 'The place among the records of the training file, counted from 1.'],
  ['Exposure', 'The share of held-out records that look less like training data than this one.'],
  ['Risk score', 'How sure an attacker could be, from its loss alone, that it was trained on. 50% is a coin toss.'],
  ['Loss', 'How wrong the model is about it. Near zero, the model is certain and right.'],
];

export function recordsSection(content: PageContent): Section | null {
  const { report, exposed } = content;
  if (exposed?.records.length === 0 || nounOf(report.model.task) !== 'record') return null;
  const detail = recordDetail(content);
  const ranking = exposed ? `, ranked by the attack “${exposed.rankedBy}”` : '';
  return {
    id: 'records',
    link: 'Records',
    title: TITLE,
    introduction:
      `The training records that are easiest to single out${ranking}. ` +
      (report.verdict.risk === 'low'
        ? 'No clear leak was found, so a place in this list may be luck: some records always come top.'
        : 'A record that is not listed may be exposed too.') +
      (detail ? ` Choose ${editor ? 'any row' : 'an underlined row'} to look at it closely.` : ''),
    body: exposed
      ? [inconclusiveWarning(report), detail?.card, recordsCard(report, exposed, detail)]
      : recordsLeftOut(report),
  };
}

/** Heads an exported file, where it is seen before the file is passed on. */
export function sharingWarning({ exposed }: PageContent): HTMLElement | null {
  if (editor || !exposed || (exposed.records.length === 0 && !exposed.galleries && !exposed.ranked)) return null;
  const kinds = exposed.explaining?.typical.length || exposed.galleries ? 'training and held-out' : 'training';
  return banner(
    { tone: 'medium', symbol: 'lock', title: `This file holds real ${kinds} records.` },
    'Share it only with people who may see the training data.',
  );
}

function recordsCard(report: Report, exposed: ExposedRecords, detail: RecordDetail | null): HTMLElement {
  const selection = editor && report.remedies && recordSelection();
  const columns = recordColumns(exposed, detail);
  if (selection) columns.splice(1, 0, selection.column);
  const remembered = currentView().recordOrder;
  const records = new SortableTable({
    label: TITLE,
    columns,
    rows: exposed.records,
    order: remembered && columns.some(({ id }) => id === remembered.column) ? remembered : MOST_EXPOSED_FIRST,
    onSort(recordOrder): void {
      changeView({ recordOrder });
      pages?.rewind();
    },
  });
  records.table.dataset.testid = 'records';
  records.table.addEventListener('click', chooseClickedRow);
  const list = { key: 'records', total: exposed.records.length, draw: records.show.bind(records) };
  const pages = list.total * columns.length > MOST_CELLS ? pager({ ...list, size: FIRST_RECORDS }) : undefined;
  return element(
    'div',
    { class: 'card' },
    scroller(TITLE, records.table),
    selection?.bar,
    pages?.controls ?? shortlist({ ...list, first: FIRST_RECORDS, nouns: 'records' }),
    element('div', { class: 'card-foot' }, facts(COLUMN_MEANINGS, 'glossary')),
  );
}

/** The whole row stands in for its button, unless the click ended a selection of its text. */
function chooseClickedRow({ target }: MouseEvent): void {
  if (!(target instanceof Element) || target.closest('button, input')) return;
  const row = target.closest('tr');
  const selection = getSelection();
  if (!row || (selection?.type === 'Range' && selection.containsNode(row, true))) return;
  row.querySelector<HTMLElement>('.chooser')?.click();
}

export function recordsLeftOut({ verdict }: Report): HTMLElement {
  const inEditor = verdict.provisional ? 'They come with the finished audit.' : 'Audit again to see them.';
  const inFile = [
    'They may be personal data. To see them, export the report with its records, or audit with ',
    element('code', {}, '--include-records'),
    '.',
  ];
  return banner(
    { tone: 'neutral', symbol: 'lock', title: 'Records are left out of this report.', testId: 'records-left-out' },
    editor ? inEditor : inFile,
  );
}
