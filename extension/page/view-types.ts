export const REPORT_VIEW_TYPE = 'telltale.report';
export const COMPARISON_VIEW_TYPE = 'telltale.comparison';
