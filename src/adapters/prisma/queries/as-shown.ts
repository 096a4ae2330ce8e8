// An access rule is about the values that rows show. Prisma's filters compare the stored ones.
import { allOf, anyOf, isNull, not } from '../../../plan/logic.js';
import type { FieldRef, FieldTest, Where } from '../../../plan/plan.js';
import { isCollated, nativeNameOf, type PrismaField } from '../schema/field-types.js';

/** Whether only SQL can compare this field's values as rows show them. */
export function isShownOtherwise(field: PrismaField): boolean {
  if (field.provider === 'postgresql' && field.array && isCollated(field)) return true;
  // PostgreSQL pads a `Char`, and Prisma's LIKE does not see that.
  const isPadded = field.provider === 'postgresql' && nativeNameOf(field) === 'Char';
  return isPadded || field.singlePrecision === true;
}

/** The values that the database and JavaScript compare alike: no NaN, no infinite time, no boolean stored as 2. */
function ordinary(ref: FieldRef): Where {
  const { type, array, provider } = ref.field as PrismaField;
  const compare = (comparison: 'gte' | 'lte', value: string | number | Date): Where => ({
    kind: 'compare',
    ref,
    comparison,
    value,
  });
  if (array) return true;
  // Driver adapters read an earlier year as one of this century.
  const isLateEnough = type !== 'datetime' || compare('gte', new Date('0100-01-01'));
  if (provider !== 'postgresql' && type === 'datetime') return isLateEnough;
  if (provider !== 'postgresql')
    return type !== 'boolean' || { kind: 'in', ref, values: [false, true], negated: false };
  if (type === 'float') return compare('lte', 1e308);
  if (type === 'decimal') return compare('lte', '9'.repeat(308));
  if (type === 'date') return allOf([compare('gte', '0001-01-01'), compare('lte', '9999-12-31')]);
  if (type !== 'datetime') return true;
  return allOf([isLateEnough, compare('lte', new Date('9999-12-31'))]);
}

/** The same test, with its answer `otherwise` for any other stored value. */
export function withOddValues(test: FieldTest): Where {
  const { ref, asShown } = test;
  if (!asShown) return test;
  if (isShownOtherwise(ref.field as PrismaField))
    throw new Error(
      `An access rule cannot test "${ref.field.name}" in Prisma's own queries, which compare it otherwise than rows show it. Use paginate with a client that can run SQL`,
    );
  const [plain, isOrdinary] = [{ ...test, asShown: undefined }, ordinary(ref)];
  return asShown.otherwise
    ? anyOf([plain, allOf([not(isOrdinary), not(isNull(ref))])])
    : allOf([plain, isOrdinary]);
}
