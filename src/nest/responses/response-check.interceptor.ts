import {
  InternalServerErrorException,
  Logger,
  StreamableFile,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { tap, type Observable } from 'rxjs';
import { COMPONENTS } from '../../openapi/components.js';
import { asJsonSchema } from '../../openapi/dialects.js';
import { mapSchemas, type SchemaObject } from '../../openapi/schema-object.js';
import { cachedBy } from '../../schema/lazy.js';
import { answersItself } from '../routes/route-arguments.js';
import { documentOf, loadPeer, type AppParts, type Operation } from './documented-responses.js';

const MOST_LOGGED = 20;

interface Mismatch {
  readonly instancePath: string;
  readonly keyword: string;
  readonly message?: string;
  readonly params: { readonly missingProperty?: string; readonly type?: unknown };
}

type Validate = ((body: unknown) => boolean) & { errors?: Mismatch[] | null };

interface AjvModule {
  readonly Ajv: new (options: object) => { compile(schema: object): Validate };
}

/** Ajv knows no format by itself, and passes over the others. */
const FORMATS = {
  date: /^\d{4}-\d\d-\d\d$/,
  'date-time': /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/i,
  uuid: /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i,
};

/** Checks what list routes send against the app's OpenAPI document. It runs outermost, after any serializer. */
export class ResponseCheckInterceptor implements NestInterceptor {
  private operations = new Map<object, Operation>();
  private validatorOf!: (schema: SchemaObject) => Validate;

  /** To be called when the app starts, once Swagger's plugin has given its metadata. */
  async load(app: AppParts, handlers: readonly object[]): Promise<void> {
    const { Ajv } = await loadPeer<Partial<AjvModule>>('ajv', 'ajv@8');
    if (!Ajv) throw new Error('validateResponses needs a newer Ajv: npm install -D ajv@8');
    const { operations, schemas } = await documentOf(app, handlers);
    const options = { strict: false, logger: false, allErrors: true, unicodeRegExp: false };
    const ajv = new Ajv({ ...options, formats: FORMATS });
    // A schema that only `createDocument`'s own options add is not known here.
    const isKnown = ({ $ref }: SchemaObject): boolean =>
      typeof $ref !== 'string' || $ref.slice(COMPONENTS.length) in schemas;
    const forAjv = (schema: SchemaObject): SchemaObject =>
      mapSchemas(asJsonSchema(schema), (one) => (isKnown(one) ? one : {}));
    const converted = Object.entries(schemas).map(([name, one]) => [name, forAjv(one)] as const);
    const components = { schemas: Object.fromEntries(converted) };
    this.validatorOf = cachedBy((schema) => ajv.compile({ allOf: [forAjv(schema)], components }));
    this.operations = operations;
  }

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const operation = this.operations.get(context.getHandler());
    if (!operation) return next.handle();
    return next.handle().pipe(tap((result) => this.check(result, operation, context)));
  }

  private check(result: unknown, { responses }: Operation, context: ExecutionContext): void {
    const response = context.getArgByIndex<{ statusCode: number }>(1);
    if (result === response || result instanceof StreamableFile) return;
    const [controller, { name: method }] = [context.getClass(), context.getHandler()];
    if (
      result === undefined &&
      answersItself({ prototype: controller.prototype as object, method })
    )
      return;
    const { content } = responses[response.statusCode] ?? responses.default ?? {};
    const schema = content?.['application/json']?.schema;
    const validate = schema && this.validatorOf(schema);
    if (!validate || validate(JSON.parse(JSON.stringify(result ?? null)))) return;
    const route = `${controller.name}.${method}`;
    new Logger('DynamicQueryModule').error(
      `The response of ${route} does not fit its documented schema: ${listed(validate.errors!)}`,
    );
    throw new InternalServerErrorException();
  }
}

/** Names the paths and no value, since a log is no place for rows. */
function listed(all: readonly Mismatch[]): string {
  const causes = all.filter(({ keyword, params }) => keyword !== 'anyOf' && params.type !== 'null');
  const lines = (causes[0] ? causes : all).map(({ instancePath, params, message }) => {
    const { missingProperty } = params;
    const path = [
      ...instancePath.split('/').slice(1),
      ...(missingProperty ? [missingProperty] : []),
    ];
    return `${path.join('.') || 'the body'} ${missingProperty ? 'is missing' : message}`;
  });
  const distinct = [...new Set(lines)];
  const more = distinct.length > MOST_LOGGED ? [`and ${distinct.length - MOST_LOGGED} more`] : [];
  return [...distinct.slice(0, MOST_LOGGED), ...more].join('; ');
}
