export const COVERAGE_SETTINGS = {};
