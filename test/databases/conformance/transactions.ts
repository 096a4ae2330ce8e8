export { connections as transactions } from './connections.js';
