import type { ExposedRecord } from '../../server/protocol/report';
import { plural } from '../../server/protocol/wording';
import { element, setChildren } from '../dom';
import type { SortableColumn } from '../parts/sortable-table';
import { editorButton } from '../toolkit';

/** A column of tick boxes, and the bar that unlearns the ticked records. */
export function recordSelection(): { column: SortableColumn<ExposedRecord>; bar: HTMLElement } {
  const ticked = new Set<number>();
  const bar = element('div', { class: 'selection', role: 'status' });
  const showBar = (): void => {
    const message = { type: 'protect', method: 'unlearn', rows: [...ticked] } as const;
    setChildren(bar, ticked.size > 0 && editorButton(`Unlearn ${plural(ticked.size, 'record')}…`, message, 'primary'));
  };
  const draw = ({ row }: ExposedRecord): HTMLElement => {
    const box = element('input', { type: 'checkbox', 'aria-label': `Unlearn record ${row}` });
    box.addEventListener('change', () => {
      if (box.checked) ticked.add(row);
      else ticked.delete(row);
      showBar();
    });
    return box;
  };
  return { column: { id: 'unlearn', label: 'Unlearn', className: 'tick-column', draw }, bar };
}
