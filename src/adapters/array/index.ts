export { findFirst, iterate, paginate } from './verbs.js';
