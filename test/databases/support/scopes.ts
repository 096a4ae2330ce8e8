import { withRelatedAggregates, worldOf } from './contract.js';

const IS_VISIBLE = {
  person: ({ tenant }) => tenant === 1,
  org: ({ code }) => code !== 'a',
  note: ({ stars }) => stars !== 2,
  tag: ({ id }) => id > 2,
};

const someOrgs = { code: { ne: 'a' } };

export const SCOPES = {
  scope: { tenant: 1 },
  relationScopes: {
    org: someOrgs,
    payer: someOrgs,
    notes: { stars: { ne: 2 } },
    tags: { id: { gt: 2 } },
    // These two lead back to the route's model.
    reports: { order: { gte: 0 } },
    'org.members': { id: { gt: 5 } },
  },
};

/** The same rows as `SCOPES` allows, said once for each model. Only people have a tenant. */
export const modelScopesOn = ({ schemas }) => ({
  options: {
    scope: async () => ({ tenant: { eq: 1 } }),
    models: [
      { schema: schemas.org, scope: someOrgs },
      {
        schema: schemas.note,
        scope: async () => ({ stars: { ne: 2 } }),
      },
      { schema: schemas.tag, scope: () => ({ id: { gt: 2 } }) },
    ],
  },
  relationScopes: {
    reports: SCOPES.relationScopes.reports,
    'org.members': SCOPES.relationScopes['org.members'],
  },
});

/** The people as they are within `SCOPES`. */
export function visiblePeople() {
  const { person, org } = worldOf((model, row) => IS_VISIBLE[model]?.(row) ?? true);
  for (const one of person) one.reports = one.reports.filter(({ order }) => order >= 0);
  for (const one of org) one.members = one.members.filter(({ id }) => id > 5);
  return withRelatedAggregates({ person }).person;
}
