// Our statements are text, which no plugin can read. So each table and column is shown to the
// plugins in a small SELECT, and what they make of that goes into the statement.
import {
  AliasNode,
  CamelCasePlugin,
  ColumnNode,
  createQueryId,
  RawNode,
  ReferenceNode,
  SelectionNode,
  SelectQueryNode,
  TableNode,
  WhereNode,
  type OperationNode,
} from 'kysely';
import type { Dialect } from '../../sql/dialects/dialect.js';
import type { Fragment } from '../../sql/fragment.js';
import { subquery } from '../../sql/statement-text.js';
import type { Naming, TableName } from '../../sql/tables/declared-table.js';
import { isInstance, type AnyKysely } from './connection.js';

/** A SELECT with only these clauses still has each row of its table at most once. */
const NARROWING = ['kind', 'from', 'selections', 'where', 'with', 'endModifiers'];

function tableNode(name: TableName): TableNode {
  const [table, schema, ...more] = [name].flat().reverse();
  if (more.length > 0) throw new Error(`Kysely has no name of three parts, as ${String(name)} is`);
  return schema ? TableNode.createWithSchema(schema, table!) : TableNode.create(table!);
}

const withoutAlias = (node: OperationNode): OperationNode =>
  AliasNode.is(node) ? node.node : node;

const clausesOf = (node: SelectQueryNode): string[] =>
  Object.entries(node).flatMap(([name, clause]) => (clause === undefined ? [] : [name]));

function compiled(db: AnyKysely, dialect: Dialect, node: SelectQueryNode): Fragment {
  const { sql: text, parameters: values } = db.getExecutor().compileQuery(node, createQueryId());
  return subquery({ text, values }, dialect, dialect.placeholders === '?' ? '?' : '$1');
}

export function namingOf(db: AnyKysely, dialect: Dialect): Naming | undefined {
  const executor = db.getExecutor();
  if (executor.plugins.length === 0) return undefined;
  const { quote } = dialect;

  function shown(selection: SelectionNode, table: TableName | undefined): SelectQueryNode {
    const start = table ? SelectQueryNode.createFrom([tableNode(table)]) : SelectQueryNode.create();
    const select = SelectQueryNode.cloneWithSelections(start, [selection]);
    return executor.transformQuery(select, createQueryId());
  }

  return {
    table(name) {
      const select = shown(SelectionNode.createSelectAll(), name);
      const clauses = clausesOf(select);
      const [source, other] = select.from?.froms ?? [];
      const table = source && !other ? withoutAlias(source) : undefined;
      const stray = clauses.find((clause) => !NARROWING.includes(clause));
      if (stray || !table || !TableNode.is(table)) {
        throw new Error(
          `A Kysely plugin changes the \`${stray ?? 'from'}\` of a SELECT from ${[name].flat().join('.')}; only names and conditions can be kept`,
        );
      }
      const { schema, identifier } = table.table;
      const parts = [...(schema ? [schema.name] : []), identifier.name].map(quote);
      const selected = select.selections?.map(({ selection }) => selection.kind).join();
      const isWhole = clauses.length === 3 && selected === 'SelectAllNode';
      return isWhole ? { parts } : { parts, rows: compiled(db, dialect, select) };
    },

    column(name, table) {
      const asked = SelectionNode.create(ReferenceNode.create(ColumnNode.create(name)));
      const [first] = shown(asked, table).selections ?? [];
      const found = first && withoutAlias(first.selection);
      if (found && ReferenceNode.is(found) && ColumnNode.is(found.column))
        return quote(found.column.column.name);
      throw new Error(`A Kysely plugin selects something else in place of the column "${name}"`);
    },
  };
}

export interface SelectBuilder {
  readonly isSelectQueryBuilder: true;
  toOperationNode(): SelectQueryNode;
}

/** The user's builder as a subquery, so that no condition of ours can mix with an OR of theirs. */
export function baseOf(db: AnyKysely, dialect: Dialect, builder: SelectBuilder): Fragment {
  let select = builder?.toOperationNode?.();
  if (select?.kind !== 'SelectQueryNode')
    throw new TypeError('`from` must be a Kysely builder, made by selectFrom');
  if (!select.selections?.length) {
    if (select.joins?.length || select.from?.froms.length !== 1)
      throw new Error(
        "A builder with several tables must select its columns, as by selectAll('a')",
      );
    select = SelectQueryNode.cloneWithSelections(select, [SelectionNode.createSelectAll()]);
  }
  // A plugin's condition would bind to the last part of raw SQL with an OR. The line break ends any comment.
  if (select.where && db.getExecutor().plugins.length > 0)
    select = {
      ...select,
      where: WhereNode.create(RawNode.create(['(', '\n)'], [select.where.where])),
    };
  // The builder may come from an instance with fewer plugins. Some casings change if applied twice.
  const queryId = createQueryId();
  for (const plugin of db.getExecutor().plugins) {
    if (!isInstance(plugin, CamelCasePlugin))
      select = plugin.transformQuery({ node: select, queryId }) as SelectQueryNode;
  }
  return compiled(db, dialect, select);
}
