import { Body, Controller, Get, HttpCode, Post, Query, UseGuards } from '@nestjs/common';
import { ApiHeader, ApiOkResponse, ApiProperty } from '@nestjs/swagger';
import { ApiDynamicQuery, DynamicQueryDto, GroupsOf, type Page } from 'nestjs-dynamic-query';
import { Store } from '../store.js';
import { CustomerGuard } from './customer.guard.js';
import {
  customerInvoiceRules,
  customerRules,
  employeeRules,
  invoiceRules,
  myInvoiceRules,
  oneInvoiceRules,
} from './sales.rules.js';

class Reminders {
  @ApiProperty({ type: 'integer', description: 'How many invoices match.' }) count!: number;
}

@Controller()
export class SalesController {
  constructor(private readonly store: Store) {}

  @Get('employees')
  @ApiDynamicQuery(employeeRules)
  employees(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('employee', query);
  }

  @Get('customers')
  @ApiDynamicQuery(customerRules)
  customers(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('customer', query);
  }

  @Get('customers/:id/invoices')
  @ApiDynamicQuery(customerInvoiceRules)
  customerInvoices(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('invoice', query);
  }

  @Get('invoices')
  @ApiDynamicQuery(invoiceRules)
  invoices(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('invoice', query);
  }

  @Get('invoices/:id')
  @ApiDynamicQuery(oneInvoiceRules, { returns: 'row' })
  invoice(@Query() query: DynamicQueryDto): Promise<unknown> {
    return this.store.findFirst('invoice', query);
  }

  /** It only counts. An app that sends reminders would loop over `matchingKeys`. */
  @Post('invoices/remind')
  @HttpCode(200)
  @ApiDynamicQuery(invoiceRules, { returns: 'action' })
  @ApiOkResponse({ type: Reminders })
  async remind(@Body() query: DynamicQueryDto): Promise<Reminders> {
    return { count: await this.store.count('invoice', query) };
  }

  @Get('reports/sales')
  @ApiDynamicQuery(invoiceRules, { returns: 'groups' })
  sales(@Query() query: GroupsOf<typeof invoiceRules>): Promise<Page<unknown>> {
    return this.store.paginate('invoice', query);
  }

  @Get('my/invoices')
  @UseGuards(CustomerGuard)
  @ApiHeader({ name: 'x-customer-id', required: true, schema: { type: 'integer', example: 1 } })
  @ApiDynamicQuery(myInvoiceRules)
  myInvoices(@Query() query: DynamicQueryDto): Promise<Page<unknown>> {
    return this.store.paginate('invoice', query);
  }
}
