import { defineRules } from 'nestjs-dynamic-query';
import { schemas } from '../back-ends/index.js';

export const employeeRules = defineRules({
  schema: schemas.employee,
  filters: ['*', 'manager', 'manager.lastName', 'manager.manager.lastName', 'reports'],
  sorts: ['*', 'manager.hireDate'],
  fields: ['*', 'manager.*', 'reports.*'],
  includes: ['manager', 'reports'],
});

const PURCHASES = ['spent', 'lastInvoiceAt', 'bigInvoices'] as const;

export const customerRules = defineRules({
  schema: schemas.customer,
  computed: {
    spent: { sum: 'invoices.total' },
    lastInvoiceAt: { max: 'invoices.invoiceDate' },
    bigInvoices: { count: 'invoices', where: { total: { gte: 10 } } },
  },
  filters: ['*', ...PURCHASES, 'supportRep.lastName', 'invoices.total', 'invoices.invoiceDate'],
  sorts: ['*', ...PURCHASES],
  fields: ['*', ...PURCHASES, 'supportRep.*', 'invoices.*'],
  includes: ['supportRep', 'invoices'],
  search: ['firstName', 'lastName', 'company'],
  searchDefaults: { ignoreAccents: true },
  distinct: ['country', 'state', 'supportRepId'],
});

export const invoiceRules = defineRules({
  schema: schemas.invoice,
  filters: ['*', 'customer.country'],
  sorts: ['*', 'customer.supportRepId'],
  fields: ['*', 'customer.*'],
  includes: ['customer'],
  facets: ['billingState', 'billingCountry'],
  aggregates: ['total', 'invoiceDate', { name: 'customerId', functions: ['countDistinct'] }],
  groups: ['billingCountry', 'billingState', 'invoiceDate', 'customer.supportRepId'],
  timeZoneParam: true,
});

/** `CustomerGuard` puts `customerId` on the request. */
export const myInvoiceRules = defineRules({ extends: invoiceRules, requestFields: ['customerId'] });

export const oneInvoiceRules = defineRules({ extends: invoiceRules, pathFilters: { id: 'id' } });

/** With `select` and no `fields`, every row has the same shape. */
export const customerInvoiceRules = defineRules({
  schema: schemas.invoice,
  pathFilters: { id: 'customerId' },
  select: ['id', 'invoiceDate', 'total', 'customer.lastName'],
  filters: ['invoiceDate', 'total'],
  sorts: ['invoiceDate', 'total'],
});
