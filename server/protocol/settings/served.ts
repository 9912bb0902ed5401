/** Settings for saved predictions and served models. */
export const SERVED_SETTINGS = {};
