import type { SyntaxResponse } from '../../../parse/syntax.js';

const COUNT = { type: 'integer', minimum: 0 };

/** A bare array, unless the request has `page` or `offset`. */
export function crudResponse(alwaysPaginate: boolean): SyntaxResponse {
  return {
    body({ data, meta }, { parameters }) {
      const isPaged = parameters.some(
        ({ name, value }) => /^(page|offset)$/.test(name) && value.trim(),
      );
      if (!isPaged && !alwaysPaginate) return data;
      const { total, page, totalPages } = meta;
      const pageCount = totalPages === null ? null : Math.max(totalPages, 1);
      return { data, count: data.length, total, page, pageCount };
    },

    schema({ data }) {
      const known = { ...COUNT, nullable: true };
      const properties = { data, count: COUNT, total: known, page: known, pageCount: known };
      const page = { type: 'object', properties, required: Object.keys(properties) };
      return alwaysPaginate ? page : { anyOf: [data, page] };
    },
  };
}
