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

function factsOf(model: DmmfModel, source: Source): ModelFacts {
  const { models, enums, blocks } = source;
  const block = blocks.get(model.name);
  const isMysql = source.provider === 'mysql';
  const fields: Record<string, FieldFacts> = {};
  const relations: Record<string, RelationFacts> = {};
  for (const field of model.fields) {
    const { name, type, kind, relationName, relationFromFields, relationToFields } = field;
    if (relationName) {
      const others = models.find((other) => other.name === type)!.fields;
      const back = others.find(
        (other) => other.relationName === relationName && other !== field,
      )?.name;
      // Its other side is under `@ignore`, so the client has neither.
      if (!back) continue;
      const isChecked = source.hasForeignKeys && !block?.isView && !blocks.get(type)?.isView;
      const keys = relationFromFields?.length
        ? {
            fields: relationFromFields,
            references: relationToFields,
            unchecked: !isChecked || undefined,
          }
        : {};
      relations[name] = { model: type, back, ...keys, ...shapeOf(field) };
    } else if (kind !== 'unsupported') {
      const members = enums.find((one) => one.name === type)?.values;
      fields[name] = {
        type: members ? 'Enum' : type,
        native: field.nativeType?.flat() ?? block?.nativeTypes.get(name),
        column: (isMysql && field.dbName) || undefined,
        values: members?.map((member) => member.name),
        stored: members && {
          schema: model.schema ?? block?.schema,
          table: storedName(model),
          column: storedName(field),
          labels: members.map(storedName),
        },
        ...shapeOf(field),
      };
    }
  }
  return { key: keyOf(model), table: isMysql ? storedName(model) : undefined, fields, relations };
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
  const code = `export const datamodel = ${JSON.stringify(datamodel, null, 2)} as const;\n`;
  writeFileSync(file, `// Written by \`prisma generate\`. Do not edit.\n${code}`);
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
