#!/usr/bin/env node
// A Prisma generator. Prisma sends it JSON-RPC on standard input, and reads answers from standard error.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { blocksOf, emulatesRelations, type Block } from './schema-text.js';
import {
  DATAMODEL_FORMAT,
  type Datamodel,
  type FieldFacts,
  type ModelFacts,
  type RelationFacts,
  type TableFacts,
} from './schema/datamodel.js';

interface Named {
  readonly name: string;
  readonly dbName?: string | null;
}

interface DmmfField extends Named {
  readonly kind: string;
  readonly type: string;
  readonly isList: boolean;
  readonly isRequired: boolean;
  readonly isId: boolean;
  readonly isUnique: boolean;
  readonly nativeType?: readonly [string, readonly string[]] | null;
  readonly relationName?: string;
  readonly relationFromFields?: readonly string[];
  readonly relationToFields?: readonly string[];
}

interface DmmfModel extends Named {
  readonly schema?: string | null;
  readonly fields: readonly DmmfField[];
  readonly primaryKey: { readonly fields: readonly string[] } | null;
  readonly uniqueFields: readonly (readonly string[])[];
}

interface Dmmf {
  readonly models: readonly DmmfModel[];
  readonly enums: readonly {
    readonly name: string;
    readonly values: readonly Named[];
  }[];
}

interface GenerateParams {
  readonly generator: { readonly output: { readonly value: string } };
  readonly datasources: readonly { readonly activeProvider: string }[];
  readonly dmmf: { readonly datamodel: Dmmf };
  /** The text of the schema's files. */
  readonly datamodel?: string;
}

interface Source extends Dmmf {
  readonly provider: string;
  readonly blocks: ReadonlyMap<string, Block>;
  readonly hasForeignKeys: boolean;
}

const shapeOf = ({ isList, isRequired }: DmmfField): { list?: true; optional?: true } =>
  isList ? { list: true } : isRequired ? {} : { optional: true };

const storedName = ({ name, dbName }: Named): string => dbName ?? name;

function keyOf({ fields, primaryKey, uniqueFields }: DmmfModel): readonly string[] {
  const isRequired = (name: string): boolean =>
    fields.some((field) => field.name === name && field.isRequired);
  const single = (flag: 'isId' | 'isUnique'): string[][] =>
    fields.filter((field) => field[flag]).map(({ name }) => [name]);
  const candidates = [
    ...single('isId'),
    ...(primaryKey ? [primaryKey.fields] : []),
    ...single('isUnique'),
    ...uniqueFields,
  ];
  return candidates.find((names) => names.every(isRequired)) ?? [];
}

const schemaOf = (model: DmmfModel, { blocks }: Source): TableFacts['schema'] =>
  model.schema ?? blocks.get(model.name)?.schema;

/** Side A is the model whose name comes first, or the field's if both sides are one model. */
function junctionOf(
  [model, field]: readonly [DmmfModel, DmmfField],
  [target, back]: readonly [DmmfModel, DmmfField],
  source: Source,
): RelationFacts['junction'] {
  const isA = model === target ? field.name < back.name : model.name < target.name;
  const schema = schemaOf(isA ? model : target, source);
  return { table: `_${field.relationName!}`, schema, column: isA ? 'A' : 'B' };
}

/** Undefined if its other side is under `@ignore`, so that the client has neither. */
function relationOf(model: DmmfModel, field: DmmfField, source: Source): RelationFacts | undefined {
  const { type, relationName, relationFromFields, relationToFields } = field;
  const target = source.models.find(({ name }) => name === type)!;
  const back = target.fields.find(
    (other) => other.relationName === relationName && other !== field,
  );
  if (!back) return undefined;
  const hasView = [model, target].some(({ name }) => source.blocks.get(name)?.isView);
  const keys = relationFromFields?.length
    ? {
        fields: relationFromFields,
        references: relationToFields,
        unchecked: hasView || !source.hasForeignKeys || undefined,
      }
    : {};
  const junction =
    field.isList && back.isList ? junctionOf([model, field], [target, back], source) : undefined;
  return { model: type, back: back.name, ...keys, junction, ...shapeOf(field) };
}

function fieldOf(model: DmmfModel, field: DmmfField, { enums, blocks }: Source): FieldFacts {
  const members = enums.find(({ name }) => name === field.type)?.values;
  return {
    type: members ? 'Enum' : field.type,
    native: field.nativeType?.flat() ?? blocks.get(model.name)?.nativeTypes.get(field.name),
    column: field.dbName ?? undefined,
    values: members?.map(({ name }) => name),
    labels: members?.map(storedName),
    ...shapeOf(field),
  };
}

function factsOf(model: DmmfModel, source: Source): ModelFacts {
  const fields: Record<string, FieldFacts> = {};
  const relations: Record<string, RelationFacts> = {};
  for (const field of model.fields) {
    const relation = field.relationName && relationOf(model, field, source);
    if (relation) relations[field.name] = relation;
    else if (!field.relationName && field.kind !== 'unsupported')
      fields[field.name] = fieldOf(model, field, source);
  }
  const place = { table: storedName(model), schema: schemaOf(model, source) };
  return { key: keyOf(model), ...place, fields, relations };
}

function generate({ generator, datasources, dmmf, datamodel: text = '' }: GenerateParams): null {
  const provider = datasources[0]!.activeProvider;
  const source: Source = {
    ...dmmf.datamodel,
    provider,
    blocks: blocksOf(text),
    hasForeignKeys: !emulatesRelations(text),
  };
  const models = source.models.map((model) => [model.name, factsOf(model, source)] as const);
  const datamodel: Datamodel = {
    format: DATAMODEL_FORMAT,
    provider,
    models: Object.fromEntries(models),
  };
  const output = generator.output.value;
  const file = output.endsWith('.ts') ? output : path.join(output, 'datamodel.ts');
  mkdirSync(path.dirname(file), { recursive: true });
  const code = [
    '// Written by `prisma generate`. Do not edit.',
    `const facts = ${JSON.stringify(datamodel, null, 2)} as const;`,
    // Declaration files can name an interface, where they would write out every model.
    'export interface Datamodel { format: typeof facts.format; provider: string; models: typeof facts.models }',
    'export const datamodel: Datamodel = facts;\n',
  ];
  writeFileSync(file, code.join('\n'));
  return null;
}

const MANIFEST = {
  manifest: { prettyName: 'nestjs-dynamic-query', defaultOutput: 'generated/datamodel.ts' },
};

createInterface({ input: process.stdin }).on('line', (line) => {
  const { id, method, params } = JSON.parse(line) as {
    id: number;
    method: string;
    params: GenerateParams;
  };
  const answer = (part: object): void =>
    console.error(JSON.stringify({ jsonrpc: '2.0', id, ...part }));
  try {
    answer({ result: method === 'generate' ? generate(params) : MANIFEST });
  } catch (error) {
    answer({
      error: { code: -32_000, message: String(error), data: { stack: (error as Error).stack } },
    });
  }
});
