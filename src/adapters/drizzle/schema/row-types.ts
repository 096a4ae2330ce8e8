// Row types are matched by shape, since Drizzle 0.45 and 1.0 export different types.
import type { Schema } from '../../../schema/model.js';
import type { TableOptions } from './options.js';

export interface Selectable {
  readonly $inferSelect: object;
}

/** An entry of what 1.0's `defineRelations` gives. */
interface Defined<Source = Selectable, Relations = object> {
  readonly table: Source;
  readonly relations: Relations;
}

type NamesIn<All> = {
  [Name in keyof All]: All[Name] extends Selectable | Defined ? Name : never;
}[keyof All];

type SourceOf<Entry> = Entry extends Selectable
  ? Entry
  : Entry extends Defined<infer Source>
    ? Source
    : never;

type Selected<Entry> = SourceOf<Entry> extends { $inferSelect: infer Row } ? Row : never;

type SqlName<Entry> = Entry extends { _: { name: infer Name } } ? Name : never;

type DeclaredFor<Export, Name> = Export extends {
  $brand: 'Relations';
  table: infer Owner;
  config: (helpers: never) => infer Relations;
}
  ? SqlName<Owner> extends Name
    ? Relations
    : never
  : never;

type OrNone<Relations> = [Relations] extends [never] ? Record<never, never> : Relations;

type RelationsOf<All, Name extends keyof All> = All[Name] extends Selectable
  ? OrNone<DeclaredFor<All[keyof All], SqlName<All[Name]>>>
  : All[Name] extends Defined<unknown, infer Relations>
    ? Relations
    : never;

type TargetOf<All, Relation> = keyof All &
  (Relation extends { referencedTableName: infer Table }
    ? { [Name in NamesIn<All>]: SqlName<All[Name]> extends Table ? Name : never }[NamesIn<All>]
    : Relation extends { targetTableName: infer Name }
      ? Name
      : never);

/** 0.45's `isNullable` is true for a relation that is required. */
type Held<Relation, Row> = Relation extends { isNullable: true } | { optional: false }
  ? Row
  : Relation extends { isNullable: boolean } | { optional: boolean }
    ? Row | null
    : Row[];

type At<Holder, Name> = Name extends keyof Holder ? Holder[Name] : never;

type HiddenBy<Options> = At<At<Options, 'hidden'>, number>;

/** JSON has no bigint, so rows hold one as text. */
type Shown<Value> = Value extends bigint ? string : Value extends bigint[] ? string[] : Value;

type OwnRow<Row, Options> = {
  [Name in Exclude<keyof Row, HiddenBy<Options>>]: Shown<Row[Name]>;
};

type Behind<All, Name extends keyof All, Relation> = TargetOf<
  All,
  At<RelationsOf<All, Name>, Relation>
>;

type ThroughOf<Options> = OrNone<At<Options, 'through'>>;

type RowOf<All, Options, Name extends keyof All> = OwnRow<
  Selected<All[Name]>,
  At<Options, Name>
> & {
  [Relation in Exclude<keyof RelationsOf<All, Name>, HiddenBy<At<Options, Name>>>]: Held<
    RelationsOf<All, Name>[Relation],
    RowOf<All, Options, Behind<All, Name, Relation>>
  >;
} & {
  -readonly [Relation in keyof ThroughOf<At<Options, Name>>]: ThroughOf<
    At<Options, Name>
  >[Relation] extends `${infer Near}.${infer Far}`
    ? RowOf<All, Options, Behind<All, Behind<All, Name, Near>, Far>>[]
    : never;
};

type RelationNames<All, Name extends keyof All> = keyof RelationsOf<All, Name> & string;

type HopsFrom<All, Name extends keyof All> = {
  [Near in RelationNames<All, Name>]: `${Near}.${RelationNames<All, Behind<All, Name, Near>>}`;
}[RelationNames<All, Name>];

export type ColumnsOf<Source> = Pick<Source, keyof Selected<Source> & keyof Source>;

export type OptionsOfOne<Source> = TableOptions<
  ColumnsOf<Source>,
  keyof Selected<Source> & string,
  never,
  never
>;

export type OptionsOfAll<All> = {
  readonly [Name in NamesIn<All>]?: TableOptions<
    ColumnsOf<SourceOf<All[Name]>>,
    keyof Selected<All[Name]> & string,
    RelationNames<All, Name>,
    HopsFrom<All, Name>
  >;
};

export type SchemaOfOne<Source, Options> = Schema<OwnRow<Selected<Source>, Options>>;

export type SchemasOfAll<All, Options> = {
  readonly [Name in NamesIn<All>]: Schema<RowOf<All, Options, Name>>;
};
