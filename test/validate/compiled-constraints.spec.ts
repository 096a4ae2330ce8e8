import { validateSync } from 'class-validator';
import fc from 'fast-check';
import { InvalidQueryError } from 'nestjs-dynamic-query/core';
import { jest } from '@jest/globals';
import { checkCompiled } from '../../src/validate/compiled-constraints.js';
import { Report } from '../../src/validate/report.js';
import { queryStrings } from '../support/query-strings.js';
import { parse } from '../support/language.js';

test('the compiled checks agree with class-validator on every DTO of every request', () => {
  const accepts = jest.spyOn(Report.prototype, 'accepts');
  const seen = { valid: new Set(), doubtful: new Set() };
  fc.assert(
    fc.property(queryStrings, (text) => {
      accepts.mockClear();
      try {
        parse(text);
      } catch (error) {
        if (!(error instanceof InvalidQueryError)) throw error;
      }
      for (const [dto] of accepts.mock.calls) {
        const verdict = checkCompiled(dto);
        expect(verdict).toBe(validateSync(dto).length === 0 ? 'valid' : 'doubtful');
        seen[verdict].add(dto.constructor);
      }
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(seen.valid.size).toBeGreaterThan(20);
  expect(seen.doubtful.size).toBeGreaterThan(20);
});
