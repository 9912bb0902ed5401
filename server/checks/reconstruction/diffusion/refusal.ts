/** Why the experiment cannot run on these inputs. The check is then reported as skipped. */
export class Refusal extends Error {}
