import type { FieldRef, Selection } from './plan.js';

/** One of a selection's `fields`. Only one that is `renamed` may have a `via`. */
export interface SelectedField extends FieldRef {
  /** Rows hold it under `key`. The rest is of the model that the value comes from. */
  readonly renamed?: { readonly key: string } & Pick<Selection, 'path' | 'sensitive'>;
}
