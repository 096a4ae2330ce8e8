import Ajv from 'ajv';
import Ajv2020 from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { seeded } from './seeded.js';

/** A schema's samples are those of these that it allows, beside its bounds and choices. */
const CANDIDATES = [
  ...['text', 'a@example.com', '1'.repeat(24), '123e4567-e89b-12d3-a456-426614174000', '-7', '1.5'],
  ...['2024-03-31', '2024-13-01', '2024-03', '2024-03-31T14:30:00Z', 'now-7d', 'now-1M/M'],
  ...['09:30', '25:00', '-1:00', true, false, 0, 1, 2, 0.5],
];

/** Reads a document as its own version of OpenAPI does. Objects may hold only what it names. */
export function readerOf(document) {
  const is30 = document.openapi.startsWith('3.0');
  const ajv = addFormats(new (is30 ? Ajv : Ajv2020)({ strict: false, logger: false }));
  const prepared = (schema) =>
    JSON.parse(JSON.stringify(schema), (key, node) => {
      if (key === 'nullable' && !is30) return undefined;
      if (key === '$ref') return `document${node}`;
      return node?.properties && node.type ? { additionalProperties: false, ...node } : node;
    });
  ajv.addSchema(prepared({ components: document.components }), 'document');
  const compiled = new Map();

  /** True, or why `value` does not fit. */
  function fits(schema, value) {
    const key = JSON.stringify(schema);
    if (!compiled.has(key)) compiled.set(key, ajv.compile(prepared(schema)));
    return compiled.get(key)(value) || ajv.errorsText(compiled.get(key).errors);
  }

  const resolved = (schema) =>
    schema.$ref
      ? resolved(document.components.schemas[schema.$ref.split('/').at(-1)])
      : schema.allOf?.[0].$ref
        ? resolved(schema.allOf[0])
        : schema;

  function samplesOf(given) {
    const schema = resolved(given);
    if (schema.anyOf) return samplesOf(schema.anyOf[0]);
    if (schema.items)
      return samplesOf(schema.items).map((item) => Array(schema.minItems ?? 1).fill(item));
    const isFree = schema.type === 'string' && !schema.pattern && !schema.format;
    const own =
      schema.enum ?? (isFree ? ['text'] : [schema.minimum, schema.maximum, ...CANDIDATES]);
    const isWhole = (one) => schema.format !== 'int64' || String(one).length < 19;
    return [...new Set(own)].filter((one) => isWhole(one) && fits(schema, one) === true);
  }

  return { fits, resolved, samplesOf };
}

export function asQueryString({ name, explode }, value) {
  const values = explode === false ? [value.join(',')] : [value].flat();
  return values.map((one) => `${encodeURIComponent(name)}=${encodeURIComponent(one)}`).join('&');
}

/** The inputs of an operation: its query parameters, or the plain properties of its body. */
function inputsOf({ parameters, requestBody }) {
  const { properties } = requestBody?.content['application/json'].schema ?? {};
  return properties
    ? Object.entries(properties).map(([name, schema]) => ({ name, schema }))
    : parameters.filter((parameter) => parameter.in === 'query');
}

/** `having`, `fill` and the sort of groups mean something only beside `groupBy`. */
export function withCompanions([input, value], inputs, samplesOf) {
  const [groupBy, aggregate] = ['groupBy', 'aggregate'].map((name) =>
    inputs.find((one) => one.name === name),
  );
  const among = (list, key) => list && samplesOf(list.schema).some(([one]) => one === key);
  const key = input.name === 'sort' && [value].flat()[0].replace(/^-/, '');
  const firstGroup = () => [groupBy, samplesOf(groupBy.schema)[0]];
  if (input.name.startsWith('having')) return [[input, value], firstGroup()];
  if (input.name === 'fill') {
    const bucket = samplesOf(groupBy.schema).find(([one]) => one.startsWith('year('));
    return [
      [input, value],
      [groupBy, bucket],
    ];
  }
  if (!groupBy || !key) return [[input, value]];
  if (among(aggregate, key)) return [[input, value], firstGroup(), [aggregate, [key]]];
  return among(groupBy, key)
    ? [
        [input, value],
        [groupBy, [key]],
      ]
    : [[input, value]];
}

/** Their text has a grammar, or comes from another page, which only the description can say. */
const isDescribedInWords = ({ name, schema }, path) =>
  name === 'cursor' ||
  name === 'timeZone' ||
  name === 'orderRule' ||
  (path.startsWith('/compat/') && JSON.stringify(schema.items ?? schema) === '{"type":"string"}');

/**
 * The property that the documents of one app are true of its list routes at `paths`: any one
 * documented input is accepted, and the answer to any mix of them fits every document.
 */
export async function expectTrueDocuments(documents, app, paths, runs) {
  const readers = documents.map(readerOf);
  const routes = paths.flatMap((path) =>
    Object.keys(documents[0].paths[path]).flatMap((method) =>
      documents.map(({ paths: all }, at) => ({
        path,
        method,
        inputs: inputsOf(all[path][method]),
        ...readers[at],
      })),
    ),
  );
  const choice = fc.tuple(fc.boolean(), fc.nat(), fc.nat());
  const seen = { alone: 0, pages: 0 };
  const property = fc.asyncProperty(
    fc.noBias(fc.nat(routes.length - 1)),
    fc.noBias(fc.array(choice, { minLength: 1, maxLength: 3 })),
    async (route, choices) => {
      const { path, method, inputs, samplesOf } = routes[route];
      // Most inputs are filters, but the others shape the answer.
      const shaping = inputs.filter(({ name }) =>
        /^(fields|include|facets|aggregate|groupBy|distinct)$/.test(name),
      );
      const chosen = choices.flatMap(([shapes, which, sample]) => {
        const among = shapes && shaping[0] ? shaping : inputs;
        const input = among[which % among.length];
        const samples = samplesOf(input.schema);
        return samples.length > 0 ? [[input, samples[sample % samples.length]]] : [];
      });
      const sent = chosen.flatMap((one) => withCompanions(one, inputs, samplesOf));
      const request =
        method === 'get'
          ? `${path}?${sent.map(([input, value]) => asQueryString(input, value)).join('&')}`
          : Object.fromEntries(sent.map(([{ name }, value]) => [name, value]));
      const { status, body } = await (method === 'get'
        ? app.get(request)
        : app.post(path, request));

      const errors = JSON.stringify(body.errors ?? {});
      expect([request, errors]).toEqual([
        request,
        expect.not.stringMatching(/known parameter|not filterable|allowed operator/),
      ]);
      // Whether all the matches fit in one response depends on the data.
      const isTooLong = errors.includes('matches more than');
      if (chosen.length === 1 && !isTooLong && !isDescribedInWords(chosen[0][0], path)) {
        expect({ request, status, errors }).toEqual({ request, status: 200, errors: '{}' });
        seen.alone++;
      }
      const verdicts = documents.map((document, at) => {
        const { content } = document.paths[path][method].responses[status];
        return readers[at].fits(content['application/json'].schema, body);
      });
      expect([request, ...verdicts]).toEqual([request, ...documents.map(() => true)]);
      if (status === 200) seen.pages++;
    },
  );
  await fc.assert(property, seeded(runs));
  expect(seen.alone).toBeGreaterThan(runs / 8);
  expect(seen.pages).toBeGreaterThan(runs / 2);
}

/** True, or why `body` does not fit. */
export const conformsTo = (document, schema, body) => readerOf(document).fits(schema, body);
