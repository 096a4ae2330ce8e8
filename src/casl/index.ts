export { abilityScope } from './ability-scope.js';
