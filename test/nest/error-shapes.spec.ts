import {
  Body,
  Controller,
  Get,
  HttpCode,
  ParseArrayPipe,
  Post,
  Query,
  ValidationPipe,
} from '@nestjs/common';
import { Type } from 'class-transformer';
import { IsInt, Max, Validate, ValidateNested, ValidatorConstraint } from 'class-validator';
import {
  ApiDynamicQuery,
  DynamicQueryDto,
  NestedQuery,
  parseQuery,
  ValidateArrayPipe,
  validationExceptionFactory as exceptionFactory,
} from 'nestjs-dynamic-query';
import { documentOf, PLATFORMS, startApp } from '../support/app.js';
import { item } from '../support/language.js';
import { conformsTo } from '../support/openapi.js';

const rules = { schema: item, filters: [{ name: 'id', constraints: [Max(5)] }] };

@ValidatorConstraint({ name: 'notAbove' })
class NotAbove {
  validate = (value, { constraints }) => !(value > constraints[0]);
}

class Fee {
  @IsInt() amount: number;
}

class Parcel {
  @Type(() => Number) @Max(30) @Validate(NotAbove, [40]) weight: number;
}

class Shipment {
  @Max(900) weight: number;
  @ValidateNested({ each: true }) @Type(() => Parcel) parcels: Parcel[];
}

@Controller()
class ParcelsController {
  @Get('parcel')
  inQuery(@NestedQuery() parcel: Parcel) {
    return parcel;
  }

  @Post('shipment')
  nested(@Body() shipment: Shipment) {
    return shipment;
  }

  @Post('parcels')
  many(@Body(new ValidateArrayPipe(Parcel)) parcels: Parcel[]) {
    return parcels;
  }
}

class Bill {
  @ValidateNested({ each: true }) @Type(() => Fee) fees: Fee[];
}

@Controller()
class BillsController {
  @Get('bills')
  @ApiDynamicQuery(rules)
  list(@Query() query: DynamicQueryDto) {
    return query;
  }

  @Get('by-hand')
  byHand() {
    return parseQuery('page=0', rules);
  }

  @Post('bill')
  one(@Body() bill: Bill) {
    return bill;
  }

  @Post('fees')
  @HttpCode(200)
  many(@Body(new ValidateArrayPipe(Fee, { whitelist: true })) fees: Fee[]) {
    return fees;
  }

  @Post('nest-array')
  nestArray(@Body(new ParseArrayPipe({ items: Fee, exceptionFactory })) fees: Fee[]) {
    return fees;
  }
}

describe.each(PLATFORMS)('on %s', (platform) => {
  const start = (errors) =>
    startApp({
      controllers: [BillsController, ParcelsController],
      platform,
      options: { errors },
      prepare: (app) => app.useGlobalPipes(new ValidationPipe({ exceptionFactory })),
    });
  const NOT_AN_INTEGER = ['amount must be an integer number'];

  test('bodies get the same 400', async () => {
    const { post } = await start();
    expect((await post('/bill', { fees: [{ amount: 1 }, {}] })).body).toEqual({
      statusCode: 400,
      error: 'Bad Request',
      message: 'Validation failed',
      errors: { 'fees.1.amount': NOT_AN_INTEGER },
    });
    const { errors } = (await post('/bill', { fees: Array(500).fill({}) })).body;
    expect(Object.keys(errors)).toHaveLength(100);
  });

  test('an array body has indexes in its keys', async () => {
    const { post } = await start();
    expect((await post('/fees', [{ amount: 1, extra: 2 }])).body).toEqual([{ amount: 1 }]);
    expect(
      (await post('/fees', [{}, { amount: 1 }, null, [], { amount: 'x' }])).body.errors,
    ).toEqual({
      '0.amount': NOT_AN_INTEGER,
      2: ['must be an object'],
      3: ['must be an object'],
      '4.amount': NOT_AN_INTEGER,
    });
    expect((await post('/fees', {})).body.errors).toEqual({ body: ['must be an array'] });
    expect(Object.keys((await post('/nest-array', {})).body.errors)).toEqual(['body']);
  });

  test('422 and problem+json hold for queries, bodies and the document', async () => {
    const { app, get, post } = await start({ status: 422, format: 'problem' });
    const document = documentOf(app);
    const { responses } = document.paths['/bills'].get;
    expect(Object.keys(responses)).toEqual(['200', '422']);
    const { schema } = responses[422].content['application/problem+json'];
    const replies = [get('/bills?page=0'), get('/by-hand'), post('/bill', { fees: [{}] })];
    for (const { status, headers, body } of await Promise.all(replies)) {
      expect(status).toBe(422);
      expect(headers.get('content-type')).toMatch(/^application\/problem\+json/);
      expect(body).toMatchObject({
        type: 'about:blank',
        title: 'Unprocessable Entity',
        status: 422,
      });
      expect(conformsTo(document, schema, body)).toBe(true);
    }
  });

  test('an app can translate messages by their codes', async () => {
    const message = ({ code, params }, request) =>
      request.headers['accept-language'] === 'pt' && code === 'too_small'
        ? `deve ser pelo menos ${params.min}`
        : undefined;
    const { get } = await start({ message });
    expect((await get('/bills?page=0&limit=x', { 'accept-language': 'pt' })).body.errors).toEqual({
      page: ['deve ser pelo menos 1'],
      limit: ['must be an integer'],
    });
  });

  test("a constraint has its own class's arguments, in a query and in a body", async () => {
    const body = ({ problems }) => problems.map(({ path, params }) => [path, params.constraints]);
    const { get, post } = await start({ body });
    const at = (path) => [
      [path, [40]],
      [path, [30]],
    ];
    expect((await get('/parcel?weight=50')).body).toEqual(at('weight'));
    expect((await post('/parcels', [{ weight: 50 }])).body).toEqual(at('0.weight'));
    expect((await post('/shipment', { weight: 901, parcels: [{ weight: 50 }] })).body).toEqual([
      ['weight', [900]],
      ...at('parcels.0.weight'),
    ]);
  });

  test("an app's own exception factory gets no target that Nest leaves out", async () => {
    await start();
    const pipe = new ValidationPipe({ exceptionFactory: (errors) => errors });
    const errors = await pipe
      .transform({ parcels: [{}] }, { type: 'body', metatype: Shipment })
      .catch((thrown) => thrown);
    expect(JSON.stringify(errors)).toContain('parcels');
    expect(JSON.stringify(errors)).not.toContain('target');
  });

  test('an app can reshape the body', async () => {
    const body = ({ problems }) => problems.map(({ path, code, params }) => [path, code, params]);
    const { get } = await start({ body });
    expect((await get('/bills?filter[id]=6&perPage=101')).body).toEqual([
      ['filter.id', 'max', { constraints: [5] }],
      ['perPage', 'too_large', { max: 100 }],
    ]);
  });
});
