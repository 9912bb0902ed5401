import { pathSetting } from './paths';

/** Settings for saved predictions and served models. */
export const SERVED_SETTINGS = {
  clientKey: pathSetting("The private key of an endpoint's client certificate, as PEM."),
};
