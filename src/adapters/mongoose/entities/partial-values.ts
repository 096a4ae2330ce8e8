// Mongoose writes a changed value whole, so one that was loaded in part would lose the rest.
import { hasKeys, refuseSave } from '../../../rows/entities/kept.js';
import { cachedBy } from '../../../schema/lazy.js';
import { fullPathOf, watchChanges, type Change, type Instance } from '../internals.js';
import type { Slot } from './documents.js';

type Place = Pick<Slot, 'holder' | 'path'>;
/** Gives the path whose stored value the change would spoil, if there is one. */
type Check = (change: Change) => string | undefined;

const checksOn = cachedBy((top: Instance): Check[] => {
  const checks: Check[] = [];
  watchChanges(top, (changes) => {
    const [spoilt] = changes.flatMap((change) => checks.flatMap((check) => check(change) ?? []));
    if (spoilt) refuseSave(`"${spoilt}"`, 'partial');
  });
  return checks;
});

function fromTop({ holder, path }: Place): [top: Instance, path: string] {
  const top = holder.ownerDocument?.() ?? holder;
  return [top, top === holder ? path : `${fullPathOf(holder)}.${path}`];
}

/** For a value that has lost some of its parts. A change inside it could go to a wrong index. */
export function forbidSaving(place: Place): void {
  const [top, partial] = fromTop(place);
  checksOn(top).push(({ path }) =>
    `${path}.`.startsWith(`${partial}.`) || partial.startsWith(`${path}.`) ? partial : undefined,
  );
}

const leavesOtherItems = ({ value }: Change): boolean => {
  const operators = Object.keys(value?.$atomics?.() ?? {});
  return operators.length > 0 && operators.every((one) => /^\$(push|addToSet|pull)$/.test(one));
};

/** For a field that was taken out. What holds it cannot be written whole, and nor can JSON itself. */
export function forbidOverwriting(place: Place, value: unknown): void {
  const [top, removed] = fromTop(place);
  const isJson = hasKeys(value);
  if (!isJson && !removed.includes('.')) return;
  checksOn(top).push((change) => {
    if (isJson && change.path === removed) refuseSave(removed, 'absent');
    return removed.startsWith(`${change.path}.`) && !leavesOtherItems(change)
      ? change.path
      : undefined;
  });
}
