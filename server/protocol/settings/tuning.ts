/** Settings for training a language model's references. */
export const TUNING_SETTINGS = {};
