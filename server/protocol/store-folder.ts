/** Apart from the report's schema, so that the extension can start without building that. */
export const STORE_FOLDER = '.telltale';
