// Row types are matched by shape, since Drizzle 0.45 and 1.0 export different types.
import type { ModelRow, WrittenOut } from '../../../schema/model-row.js';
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
  [Name in Exclude<keyof Row, HiddenBy<Options>>]: [
    At<At<At<Options, 'types'>, Name>, 'epoch'>,
  ] extends [never]
    ? Shown<Row[Name]>
    : Date | Extract<Row[Name], null>;
};

type Behind<All, Name extends keyof All, Relation> = TargetOf<
  All,
  At<RelationsOf<All, Name>, Relation>
>;

type ThroughOf<Options> = OrNone<At<Options, 'through'>>;

type Links<All, Name extends keyof All, Options> = {
  [
    Relation in Exclude<keyof RelationsOf<All, Name>, HiddenBy<Options>> | keyof ThroughOf<Options>
  ]: At<ThroughOf<Options>, Relation> extends infer Hops
    ? [Hops] extends [never]
      ? Held<At<RelationsOf<All, Name>, Relation>, Behind<All, Name, Relation>>
      : Hops extends `${infer Near}.${infer Far}`
        ? Behind<All, Behind<All, Name, Near>, Far>[]
        : never
    : never;
};

/** What the compiler needs of Drizzle's tables. Declarations name it; an app has no need to. */
export type DrizzleModels<All, Options> = {
  [Name in NamesIn<All>]: {
    fields: OwnRow<Selected<All[Name]>, At<Options, Name>>;
    relations: Links<All, Name, At<Options, Name>>;
  };
};

/** The options that change a row's type. The others may hold a whole table's. */
type Shaping<Options> = {
  [Name in keyof Options]: {
    [Key in keyof Options[Name] & ('hidden' | 'through')]: Options[Name][Key];
  };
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

/** Rows lack a hidden column, but a scope may test it. */
type Hiding<Hidden> = [Hidden] extends [never] ? unknown : { readonly '~hidden'?: Hidden };

/** The condition keeps this alias out of declarations, which could not name it. */
export type SchemaOfOne<Source, Options> = Source extends unknown
  ? Schema<OwnRow<Selected<Source>, Options>> & Hiding<HiddenBy<Options>>
  : never;

/** What `drizzleSchema` gives for several tables. */
export type DrizzleSchemas<Models, Hidden = never> = {
  readonly [Name in keyof Models]: Schema<ModelRow<Models, Name>> & Hiding<Hidden>;
};

type HiddenInAny<Options> = { [Name in keyof Options]: HiddenBy<Options[Name]> }[keyof Options];

type Writable<All> = { -readonly [Name in keyof All]: All[Name] };

/** The members of `import * as schema` are read-only, and a declaration can refer to it by its path. */
export type SchemasOfAll<All, Options> =
  (<T>() => T extends All ? 1 : 0) extends <T>() => T extends Writable<All> ? 1 : 0
    ? DrizzleSchemas<WrittenOut<DrizzleModels<All, Options>>, HiddenInAny<Options>>
    : DrizzleSchemas<DrizzleModels<All, Shaping<Options>>, HiddenInAny<Options>>;
