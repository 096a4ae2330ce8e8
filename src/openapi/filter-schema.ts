import { LIST_FORMS } from '../ast/operators.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { CompiledFilter } from '../rules/whitelists/filter-rules.js';
import {
  operatorsIn,
  ROOT_SCOPE,
  type FilterTree,
  type RowScope,
} from '../rules/whitelists/filter-tree.js';
import { meaningOf, notesOn, operandSchema, sentValue, TEXT } from './filter-parameters.js';
import { ANY_KEY } from './json-keys.js';
import {
  anyOf,
  arrayOf,
  capitalised,
  codes,
  NULL,
  orNull,
  paragraph,
  type SchemaObject,
} from './schema-object.js';

type Properties = Record<string, SchemaObject>;

const ANY_VALUE = anyOf([{ type: 'string' }, { type: 'number' }, { type: 'boolean' }]);
const QUANTIFIERS = {
  some: 'At least one related row fits this filter.',
  every: 'Every related row fits this filter, or there is none.',
  none: 'No related row fits this filter.',
};

/** JSON may give a long number without quotes. */
const jsonValue: typeof sentValue = (type, constraints) => {
  if (type === TEXT) return ANY_VALUE;
  const schema = sentValue(type, constraints);
  if (type.type === 'bigint') return anyOf([schema, { type: 'integer' }]);
  return type.type === 'decimal' ? anyOf([schema, { type: 'number' }]) : schema;
};

/** Describes a route's filter as JSON. Groups nest, so its parts are named and referred to. */
export class FilterSchema {
  private readonly filterNames = new Map<FilterTree, string>();

  constructor(
    private readonly rules: CompiledRules,
    private readonly referTo: (name: string) => string,
    readonly definitions = new Map<string, SchemaObject>(),
    private readonly sharedNames = new Map<string, string>(),
    private readonly owner = '',
  ) {}

  /** The filter of an include, which shares this one's definitions. */
  ofInclude(name: string, rules: CompiledRules): SchemaObject {
    const { referTo, definitions, sharedNames } = this;
    return new FilterSchema(rules, referTo, definitions, sharedNames, `included ${name}`).filter();
  }

  /** A value or an object of operators, for something that is compared like a field. */
  comparisons(rule: CompiledFilter): SchemaObject {
    const object = {
      type: 'object',
      properties: this.operators(rule, rule.operators),
      additionalProperties: false,
      minProperties: 1,
    };
    const schema = anyOf([...this.shortForms(rule, rule.operators), object]);
    return this.shared(`${capitalised(rule.field?.type ?? '')}Comparison`, schema);
  }

  /** A filter object on the rows of `scope`, whose names are those below `names`. */
  filter(names = this.rules.filterTree, scope = ROOT_SCOPE): SchemaObject {
    let name = this.filterNames.get(names);
    if (!name) {
      this.filterNames.set(
        names,
        (name = this.define(`${capitalised(`${this.owner} ${names.name}`.trim())}Filter`, {})),
      );
      const group = this.filled(names, scope);
      const branches = anyOf([arrayOf(group, { minItems: 1 }), group]);
      this.definitions.set(
        name,
        this.objectOf(names, {
          ...this.namesBelow(names, scope),
          and: { ...branches, description: 'Each of these filters holds.' },
          or: { ...branches, description: 'At least one of these filters holds.' },
          not: { ...group, description: 'This filter does not hold.' },
        }),
      );
    }
    return { $ref: this.referTo(name) };
  }

  /** Only the whole filter may be empty. */
  private filled(names: FilterTree, scope: RowScope): SchemaObject {
    return { type: 'object', minProperties: 1, allOf: [this.filter(names, scope)] };
  }

  /** A path may be written with dots or as nested objects, so each of its starts is a property. */
  private namesBelow(names: FilterTree, scope: RowScope, prefix = ''): Properties {
    const properties: Properties = {};
    for (const [segment, child] of names.children) {
      if (names.hasKeys && segment === '*') continue;
      const { rule } = child;
      const description = rule && paragraph([rule.description, ...notesOn(rule)]);
      const conditions = this.conditions(child, scope);
      properties[prefix + segment] = description
        ? { description, allOf: [conditions] }
        : conditions;
      Object.assign(properties, this.namesBelow(child, scope, `${prefix}${segment}.`));
    }
    return properties;
  }

  /** All that may follow one name: a value, a list, null, or an object of operators and further names. */
  private conditions(names: FilterTree, scope: RowScope): SchemaObject {
    const { rule, relation } = names;
    const operators = rule ? operatorsIn(scope, rule) : [];
    const takesQuantifiers = relation?.many && relation.toManyDepth - scope.toManyDepth <= 1;
    const quantifiers = Object.entries(takesQuantifiers ? QUANTIFIERS : {}).map(
      ([kind, description]) => [kind, { ...this.filled(names, relation!), description }],
    );
    const object = this.objectOf(names, {
      ...(rule && this.operators(rule, operators)),
      ...Object.fromEntries(quantifiers),
      ...this.namesBelow(names, scope),
    });
    const schema = anyOf([
      ...(rule ? this.shortForms(rule, operators) : []),
      { ...object, minProperties: 1 },
    ]);
    const kind = names.children.size > 0 ? 'nested' : (rule?.field?.type ?? '');
    const isSet = operators.includes('has');
    return this.shared(`${capitalised(kind)}${isSet ? 'Set' : ''}Condition`, schema);
  }

  private operators(rule: CompiledFilter, names: readonly string[]): Properties {
    return Object.fromEntries(
      names.map((name) => [
        name,
        { ...this.operand(rule, name, names), description: meaningOf(name, rule) },
      ]),
    );
  }

  private shortForms(rule: CompiledFilter, operators: readonly string[]): SchemaObject[] {
    const { bareOperator } = rule;
    const forms = [...new Set([bareOperator, LIST_FORMS[bareOperator] ?? bareOperator])];
    const values = forms
      .filter((name) => operators.includes(name))
      .map((name) => this.operand(rule, name, []));
    return operators.includes('isNull') ? [...values, NULL] : values;
  }

  private operand(
    rule: CompiledFilter,
    operator: string,
    allowed: readonly string[],
  ): SchemaObject {
    const schema = operandSchema(rule, operator, this.rules.settings.limits.listItems, jsonValue);
    if (!/^(eq|ne)$/.test(operator) || !allowed.includes('isNull')) return schema;
    return orNull(schema);
  }

  /** With no schema, the names that a `'*'` covers are not known. */
  private objectOf(names: FilterTree, properties: Properties): SchemaObject {
    const isOpen = this.rules.filters.openPrefixes.some(
      (prefix) => prefix === names.name || names.name === '' || prefix.startsWith(`${names.name}.`),
    );
    return { type: 'object', properties, additionalProperties: isOpen || this.keysBelow(names) };
  }

  /** What any other name may hold, if it can be a JSON key. OpenAPI 3.0 has no pattern for names. */
  private keysBelow(names: FilterTree): SchemaObject | false {
    const keysIn = (tree: FilterTree): FilterTree[] =>
      [...tree.children].flatMap(([key, child]) =>
        tree.hasKeys && key === '*' ? child : keysIn(child),
      );
    const found = this.rules.filters.keys ? keysIn(names) : [];
    const start = names.name ? names.name.length + 1 : 0;
    return (
      found.length > 0 && {
        description: `${codes(found.map(({ name }) => name.slice(start)))}. ${ANY_KEY}`,
        anyOf: found.map((tree) => this.conditions(tree, ROOT_SCOPE)),
      }
    );
  }

  /** Fields of one type mostly allow the same, and then have one definition. */
  private shared(wanted: string, schema: SchemaObject): SchemaObject {
    const text = JSON.stringify(schema);
    if (!this.sharedNames.has(text)) this.sharedNames.set(text, this.define(wanted, schema));
    return { $ref: this.referTo(this.sharedNames.get(text)!) };
  }

  private define(wanted: string, schema: SchemaObject): string {
    let name = wanted;
    for (let count = 2; this.definitions.has(name); count++) name = `${wanted}${count}`;
    this.definitions.set(name, schema);
    return name;
  }
}
