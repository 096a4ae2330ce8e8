import { MOST_SEMI_JOINS, type Cover } from '../../plan/filter/has-all.js';
import type { Exists, Predicate } from '../../plan/plan.js';

/**
 * Decides which subqueries of a WHERE the planner may turn into joins. A join can start from an
 * index on the related table, but planners try every order of them, nested ones included.
 */
export class SemiJoins {
  private hasToMany = false;

  constructor(
    private readonly budget = { left: MOST_SEMI_JOINS },
    private readonly isNested = false,
  ) {}

  /** For the WHERE of a subquery, whose own subqueries are merged into the same join. */
  nested(): SemiJoins {
    return new SemiJoins(this.budget, true);
  }

  /** Whether `test`, one of `siblings`, may be a join. If so, it is counted. */
  admits(test: Exists | Cover, siblings: readonly (Predicate | Cover)[]): boolean {
    if (this.budget.left === 0) return false;
    if (test.kind === 'cover' || test.negated) {
      // PostgreSQL often expects these to leave one row, and then reads all of the next table for each row.
      const isAlone = siblings.every((one) => one === test || !/^(exists|cover)$/.test(one.kind));
      if (this.isNested || !isAlone) return false;
    } else if (this.isNested && test.relation.many) {
      // MySQL makes inner joins of nested subqueries, so two would give every pair of their rows.
      if (this.hasToMany) return false;
      this.hasToMany = true;
    }
    this.budget.left--;
    return true;
  }
}
