import { element, setChildren, type Child } from '../dom';
import type { SortOrder } from '../view-state';
import { icon } from './icon';

export interface SortableColumn<Row> {
  id: string;
  label: string;
  numeric?: boolean;
  className?: string;
  draw(row: Row): Child;
  /** Left out for a column that cannot be sorted. Null sorts last in both directions. */
  sortValue?(row: Row): number | string | null;
  /** The direction of the first press. Default: ascending. */
  firstDirection?: SortOrder['direction'];
}

interface SortableTableOptions<Row> {
  label: string;
  /** The first column heads each row. */
  columns: SortableColumn<Row>[];
  rows: Row[];
  order: SortOrder;
  onSort(order: SortOrder): void;
}

const collator = new Intl.Collator('en', { numeric: true });

export class SortableTable<Row> {
  readonly table: HTMLTableElement;
  private readonly body = element('tbody');
  private readonly headings = new Map<string, HTMLElement>();
  private readonly drawnRows = new Map<Row, HTMLElement>();
  private order: SortOrder;
  private shown = 0;

  constructor(private readonly options: SortableTableOptions<Row>) {
    this.order = options.order;
    for (const column of options.columns) this.headings.set(column.id, this.drawHeading(column));
    const head = element('thead', {}, element('tr', {}, [...this.headings.values()]));
    this.table = element('table', { class: 'sortable', 'aria-label': options.label }, head, this.body);
  }

  /** Sorts every row, then draws `shown` of them. */
  show(shown: number, from = 0): void {
    this.shown = shown;
    for (const [id, heading] of this.headings)
      heading.ariaSort = id === this.order.column ? this.order.direction : null;
    const rows = this.sortedRows().slice(from, from + shown);
    setChildren(
      this.body,
      rows.map((row) => this.drawRow(row)),
    );
  }

  private sortedRows(): Row[] {
    const { columns, rows } = this.options;
    const sortValue = columns.find(({ id }) => id === this.order.column)?.sortValue;
    if (!sortValue) return rows;
    const sign = this.order.direction === 'ascending' ? 1 : -1;
    return [...rows].sort((first, second) => {
      const [a, b] = [sortValue(first), sortValue(second)];
      if (a === null || b === null) return Number(a === null) - Number(b === null);
      return sign * (typeof a === 'number' && typeof b === 'number' ? a - b : collator.compare(`${a}`, `${b}`));
    });
  }

  private sortBy({ id, firstDirection = 'ascending' }: SortableColumn<Row>): void {
    const reversed = this.order.direction === 'ascending' ? 'descending' : 'ascending';
    this.order = { column: id, direction: id === this.order.column ? reversed : firstDirection };
    this.options.onSort(this.order);
    this.show(this.shown);
  }

  private drawHeading(column: SortableColumn<Row>): HTMLElement {
    const attributes = { scope: 'col', class: classesOf(column) };
    if (!column.sortValue) return element('th', attributes, column.label);
    const label = element('span', { class: 'clipped', title: column.label }, column.label);
    const button = element('button', { type: 'button', 'data-key': `sort:${column.id}` }, label, icon('chevron'));
    button.addEventListener('click', () => this.sortBy(column));
    return element('th', attributes, button);
  }

  private drawRow(row: Row): HTMLElement {
    const drawCell = (column: SortableColumn<Row>, index: number) =>
      element(index === 0 ? 'th' : 'td', { scope: index === 0 && 'row', class: classesOf(column) }, column.draw(row));
    const drawn = this.drawnRows.get(row) ?? element('tr', {}, this.options.columns.map(drawCell));
    this.drawnRows.set(row, drawn);
    return drawn;
  }
}

function classesOf<Row>({ numeric, className }: SortableColumn<Row>): string | undefined {
  return [numeric && 'numeric', className].filter(Boolean).join(' ') || undefined;
}
