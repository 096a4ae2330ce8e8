import { Controller, Get, Query } from '@nestjs/common';
import {
  ApiDynamicQuery,
  DynamicQuery,
  DynamicQueryDto,
  ParsedQuery,
  ParseValuePipe,
  PathParam,
  QueryParam,
  ValidateArrayPipe,
} from 'nestjs-dynamic-query';
import { crud, nestjsPaginate } from 'nestjs-dynamic-query/syntaxes';
import { createApp } from '../support/app.js';
import { rules } from '../support/language.js';

function start(onMethod, onParameter = Query(), options = undefined) {
  @Controller()
  class ItemsController {
    @Get()
    @onMethod
    list(@onParameter query: DynamicQueryDto) {
      return query;
    }
  }
  return createApp({ controllers: [ItemsController], options });
}

const scope = { id: 1 };

test.each([
  [() => start(DynamicQuery(rules, { scope })), '"scope" belongs in the rules'],
  [() => start(ApiDynamicQuery(rules, { fields: ['id'] })), '"fields" belongs in the rules'],
  [() => start(ApiDynamicQuery(rules, { operators: ['eq'] })), '"operators" belongs in the rules'],
  [() => start(ApiDynamicQuery(rules, { operators: 'every' })), '"every" is not a choice'],
  [() => start(ApiDynamicQuery(rules, { respnose: {} })), 'did you mean "response"?'],
  [() => start(DynamicQuery(rules, { type: Object })), 'needs @ApiDynamicQuery'],
  [() => start(DynamicQuery(rules, { errors: {} })), 'belongs in DynamicQueryModule.forRoot()'],
  [() => start(DynamicQuery(rules), ParsedQuery('Body')), "@ParsedQuery('body')"],
  [() => start(DynamicQuery(rules), Query(), { errors: { scope } }), '"scope" is not an option'],
  [() => start(DynamicQuery(rules), Query(), { errors: { body: {} } }), 'body must be a function'],
  [() => start(Get(), QueryParam('a', { maximum: 1 })), '"maximum" is not an option'],
  [() => start(Get(), PathParam('a', { maximum: 1 })), '"maximum" is not an option'],
  [async () => new ParseValuePipe({ maximum: 1 }), '"maximum" is not an option'],
  [async () => new ValidateArrayPipe(Object, { whiteList: true }), 'did you mean "whitelist"?'],
  [async () => crud.with({ scope }), '"scope" is not an option'],
  [async () => nestjsPaginate.with({ scope }), '"scope" is not an option'],
])('an option that would be passed over stops the app (%#)', async (work, message) => {
  await expect(work()).rejects.toThrow(message);
});
