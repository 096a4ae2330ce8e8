export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
