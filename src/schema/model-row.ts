/**
 * A row of one of several models that refer to each other. `Models` has the `fields` of each, and
 * its `relations` by the names of their models, so a declaration holds each model once.
 */
export type ModelRow<Models, Name> = {
  [Key in keyof (Part<Models, Name, 'fields'> & Part<Models, Name, 'relations'>)]: At<
    Part<Models, Name, 'fields'>,
    Key
  > &
    Linked<Models, At<Part<Models, Name, 'relations'>, Key>>;
};

type At<Holder, Key> = Key extends keyof Holder ? Holder[Key] : unknown;

type Part<Models, Name, Which> = At<At<Models, Name>, Which>;

type Linked<Models, Link> = Link extends readonly (infer Name)[]
  ? ModelRow<Models, Name>[]
  : Link extends string
    ? ModelRow<Models, Link>
    : Link;

/**
 * `Models` without its alias, which a conditional type drops. A declaration then lists its members,
 * and not the far larger type that they were read from.
 */
export type WrittenOut<Models> = Models extends unknown
  ? { [Name in keyof Models]: Models[Name] }
  : never;
