import type { CompiledRules } from '../rules/compiled-rules.js';
import type { FilterTree } from '../rules/whitelists/filter-tree.js';
import { codes } from './schema-object.js';

/** What the form cannot show: groups, and quantifiers on the route's to-many relations. */
export function operationDescription({ filters, filterTree }: CompiledRules): string | undefined {
  if (filters.names.length === 0 && filters.openPrefixes.length === 0) return undefined;
  const paragraphs = [
    'Filters are written `filter[field][operator]=value`, and all of them must hold. ' +
      'Groups nest: `filter[or][0][field]=a&filter[or][1][field]=b` needs one branch to hold, ' +
      '`filter[and][0][field]=a` every branch, and `filter[not][field]=a` the opposite.',
  ];
  const relations = toManyNames(filterTree);
  if (relations.length > 0) {
    paragraphs.push(
      `Conditions behind a to-many relation (${codes(relations)}) must hold for the same ` +
        `related row. \`filter[${relations[0]}][some][field]=a\`, \`[every]\` and \`[none]\` ` +
        'each take a whole filter on the related rows.',
    );
  }
  return paragraphs.join('\n\n');
}

function toManyNames(tree: FilterTree): string[] {
  return [...tree.children.values()].flatMap((child) =>
    child.relation?.many ? [child.name] : toManyNames(child),
  );
}
