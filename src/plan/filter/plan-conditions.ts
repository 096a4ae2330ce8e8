import { otherwiseOf } from '../../ast/marks.js';
import type { ComparisonNode, ConditionNode, FilterValue } from '../../ast/nodes.js';
import { POSITIVE_FORMS, type Operator } from '../../ast/operators.js';
import { expectComparable } from '../../schema/comparable.js';
import { whyNotAsShown } from '../../schema/converters/limitations.js';
import type { Field, Model } from '../../schema/model.js';
import { pathOf, whyNotFollowed } from '../../schema/resolve-path.js';
import { fieldsCompared, withPlainExists } from '../computed/booleans.js';
import type { Locator } from '../locate.js';
import { allOf, exists, markedAsShown, not } from '../logic.js';
import type { Via, Where } from '../plan.js';
import { bareReferences } from './bare-references.js';
import type { FieldOperator } from './field-tests.js';
import { fieldTest } from './spans.js';

/** A positive condition, with the relations that are still to be crossed on the way to it. */
interface Test {
  readonly relations: Via;
  /** Absent when the test is `isNull` on the last of the relations. */
  readonly field?: Field;
  readonly operator: FieldOperator;
  readonly value: unknown;
  readonly timeZone: string;
  /** The field that stands in place of `value`. It is behind the same to-many relations. */
  readonly other?: { readonly relations: Via; readonly field?: Field };
}

const positiveFormOf = (operator: Operator): Operator | undefined =>
  (POSITIVE_FORMS as Partial<Record<Operator, Operator>>)[operator];

/** Plans the conditions of one filter object. */
export function planConditions(
  conditions: readonly (ConditionNode | ComparisonNode)[],
  model: Model,
  locator: Locator,
  isSent: boolean,
): Where {
  const timeZone = isSent ? locator.query.clientZone : locator.query.routeZone;
  const sharingRows: Test[] = [];
  const judgedAlone: Where[] = [];
  for (const condition of conditions) {
    if (condition.kind === 'comparison') {
      const test = comparingTest(condition, model, locator);
      if (condition.operator === 'ne') judgedAlone.push(not(onSameRows([test], locator)));
      else sharingRows.push(test);
      continue;
    }
    const { path, operator: written, value, keyType } = condition;
    const asField = keyType ? locator.locateKey(model, path, keyType) : locator.locate(model, path);
    const otherwise = otherwiseOf(condition);
    if (otherwise !== undefined) {
      judgedAlone.push(markedAsShown(testAsShown(condition, asField.field!, locator), otherwise));
      continue;
    }
    const isOnField =
      written !== 'isNull' ||
      keyType !== undefined ||
      (isSent && bareReferences(locator.rules)(locator.root).has(asField.field!)) ||
      whyNotFollowed(model, path) !== undefined;
    const { relations, field } = isOnField ? asField : locator.locate(model, path, 'relation');
    const alone = (operator: FieldOperator, operand: unknown): Where =>
      onSameRows([{ relations, field, operator, value: operand, timeZone }], locator);
    const positive = positiveFormOf(written);
    const operator = positive ?? written;

    const isArray = field?.array === true;
    if (operator === 'hasAll' && !(isArray && !relations.some(({ many }) => many))) {
      const members = [...new Set(value as readonly FilterValue[])];
      judgedAlone.push(allOf(members.map((member) => alone(isArray ? 'has' : 'eq', member))));
    } else if (operator === 'has' || operator === 'hasAny') {
      const found = alone(isArray ? operator : operator === 'has' ? 'eq' : 'in', value);
      judgedAlone.push(positive ? not(found) : found);
    } else if (positive) {
      judgedAlone.push(not(alone(operator as FieldOperator, value)));
    } else {
      sharingRows.push({ relations, field, operator: operator as FieldOperator, value, timeZone });
    }
  }
  return allOf([onSameRows(sharingRows, locator), ...judgedAlone]);
}

function comparingTest(node: ComparisonNode, model: Model, locator: Locator): Test {
  const sideAt = (path: string): NonNullable<Test['other']> & { path: string } => ({
    path,
    ...locator.locate(model, path),
  });
  const [own, other] = [sideAt(node.path), sideAt(node.other)];
  const operator = node.operator === 'ne' ? 'eq' : node.operator;
  expectComparable(own, operator, other);
  return { ...own, operator, value: undefined, timeZone: 'UTC', other };
}

/** The adapter's model may know more than the rules' schema, and a required field may be missing. */
function testAsShown({ operator, value }: ConditionNode, field: Field, { query }: Locator): Where {
  const reason = whyNotAsShown(field);
  if (reason) throw new Error(`An access rule cannot test "${field.name}": ${reason}`);
  const ref = { via: [], field, nullable: true };
  return fieldTest(ref, operator as FieldOperator, value, query.routeZone);
}

/** Tests behind the same to-many relation go into one `exists`, at every depth. */
function onSameRows(tests: readonly Test[], locator: Locator): Where {
  const direct: Where[] = [];
  const behind = new Map<string, { toMany: Via; tests: Test[] }>();
  for (const test of tests) {
    const crossed = test.field ? test.relations : test.relations.slice(0, -1);
    const toMany = crossed.slice(0, crossed.findIndex((relation) => relation.many) + 1);
    if (toMany.length === 0) {
      direct.push(onThisRow(test, locator));
      continue;
    }
    const group = behind.get(pathOf(toMany)) ?? { toMany, tests: [] };
    const past = <Side extends Pick<Test, 'relations'>>(side: Side): Side => ({
      ...side,
      relations: side.relations.slice(toMany.length),
    });
    group.tests.push(past(test.other ? { ...test, other: past(test.other) } : test));
    behind.set(pathOf(toMany), group);
  }
  const related = Array.from(behind.values(), (group) =>
    existsAt(group.toMany, onSameRows(group.tests, locator)),
  );
  return allOf([...direct, ...related]);
}

function onThisRow(test: Test, locator: Locator): Where {
  const { relations, field, operator, value, timeZone, other } = test;
  const ref = field && locator.ref(relations, field);
  if (other)
    return fieldsCompared(ref!, operator as 'eq', locator.ref(other.relations, other.field!));
  if (ref) return withPlainExists(fieldTest(ref, operator, value, timeZone));
  const present = existsAt(relations, true);
  return value ? not(present) : present;
}

export function existsAt(relations: Via, where: Where): Where {
  return exists(relations.slice(0, -1), relations.at(-1)!, where);
}
