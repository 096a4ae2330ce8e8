export { findFirst, iterate, paginate } from './paginate.js';
