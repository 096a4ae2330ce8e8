import { Controller, Get, Query } from '@nestjs/common';
import { ApiDynamicQuery, defineSchema, DynamicQueryDto, exportRows } from 'nestjs-dynamic-query';
import { iterate, paginate } from 'nestjs-dynamic-query/array';
import { documentOf, startApp } from '../support/app.js';
import { csvAt } from '../support/csv.js';

const shop = defineSchema({ key: 'id', fields: { id: 'int', name: 'string' } });
const rules = {
  schema: defineSchema({
    key: 'id',
    fields: { id: 'int', at: 'datetime', total: { type: 'decimal', scale: 2 } },
    relations: { shop: { schema: shop }, visits: { schema: shop, many: true } },
  }),
  aggregates: [{ name: 'total', functions: ['sum'] }],
  groups: ['at', 'shop.name'],
  search: ['shop.name'],
  includes: [{ name: 'visits', filters: [{ name: 'id', operators: ['gt'] }], sorts: ['name'] }],
};
const SALES = ['1.5', '2'].map((total, id) => ({
  id,
  total,
  at: '2024-03-09',
  shop: { id: 1, name: 'A' },
}));

class SaleDto {}

@Controller()
class SalesController {
  @Get('sales')
  @ApiDynamicQuery(rules)
  list(@Query() query: DynamicQueryDto) {
    return paginate(SALES, query);
  }

  @Get('sales.csv')
  @ApiDynamicQuery(rules)
  download(@Query() query: DynamicQueryDto) {
    return exportRows(iterate(SALES, query), { format: 'csv' });
  }

  @Get('typed')
  @ApiDynamicQuery(rules, { type: SaleDto })
  typed(@Query() query: DynamicQueryDto) {
    return paginate(SALES, query);
  }

  @Get('own')
  @ApiDynamicQuery(rules)
  own(
    @Query() query: DynamicQueryDto,
    @Query('searchBy') by: string,
    @Query('groupBy') group: string,
  ) {
    return { by, group, read: [query.searchBy, query.groupBy] };
  }
}

test("a handler's own parameter keeps its name", async () => {
  const { get } = await startApp({ controllers: [SalesController] });
  expect((await get('/own?searchBy=x&groupBy=y')).body).toEqual({
    by: 'x',
    group: 'y',
    read: [null, null],
  });
});

test('groups can be exported, with a header even when there are none', async () => {
  const app = await startApp({ controllers: [SalesController] });
  const path = '/sales.csv?groupBy=shop.name,year(at)&aggregate=count,sum(total)';
  const header = ['group.shop.name', 'group.at', 'count', 'sum.total'];
  expect(await csvAt(app.origin + path)).toEqual([header, ['A', '2024-01-01', '2', '3.50']]);
  expect(await csvAt(`${app.origin}${path}&search=none`)).toEqual([header]);
});

test('Swagger has the parameters, and a group beside the row', async () => {
  const { app } = await startApp({ controllers: [SalesController] });
  const { paths, components } = documentOf(app);
  const parameters = Object.fromEntries(
    paths['/sales'].get.parameters.map(({ name, schema }) => [name, schema]),
  );
  expect(Object.keys(parameters)).toEqual(
    expect.arrayContaining([
      'searchBy',
      'having[count][gte]',
      'having[sum(total)][lte]',
      'include[visits][filter][id][gt]',
      'include[visits][sort]',
      'include[visits][limit]',
    ]),
  );
  expect(parameters.aggregate.items.enum).toEqual(['count', 'sum(total)']);
  expect(parameters.groupBy.items.enum).toContain('quarter(at)');
  expect(parameters['sort[]'].items.enum).toContain('-sum(total)');
  const { SalesListRow, SalesTypedItem, PageMeta } = components.schemas;
  expect(SalesListRow.required).toBeUndefined();
  expect(SalesListRow.properties.sum.properties.total).toMatchObject({
    type: 'string',
    nullable: true,
  });
  expect(SalesTypedItem.anyOf.map(({ $ref }) => $ref.split('/').at(-1))).toEqual([
    'SaleDto',
    'SalesTypedGroup',
  ]);
  expect(PageMeta.properties.aggregate).toBeDefined();
});
