/** Settings for membership in a language model. */
export const TEXT_SETTINGS = {};
