import type { Report } from '../../server/protocol/report';
import { recordsAudited } from '../../server/protocol/wording';
import { element, type Child } from '../dom';
import { formatDate } from '../format';
import { icon } from '../parts/icon';

export function masthead(report: Report | null): Child {
  const brand = element('p', { class: 'brand' }, icon('logo'), 'Telltale privacy audit');
  if (!report) return brand;

  const { model, createdAt } = report;
  const nameStart = model.path.lastIndexOf('/') + 1;
  const folder = nameStart > 0 && element('span', { class: 'folder' }, model.path.slice(0, nameStart));
  return [
    brand,
    element('h1', {}, folder, model.path.slice(nameStart)),
    element(
      'p',
      { class: 'lead' },
      element('time', { datetime: createdAt }, formatDate(createdAt)),
      ` · ${recordsAudited(report)}`,
    ),
  ];
}
