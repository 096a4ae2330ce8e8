import type { BackEnd, RelatedRow } from '../back-end/back-end.js';
import { LateProblem } from '../back-end/refusals.js';
import { layoutOf, type Layout, type PendingInclude } from '../rows/layout.js';
import type { Scheduler } from './scheduler.js';

/** Counts the related rows of one response, and refuses the request once they pass the limit. */
export class IncludeBudget {
  private spent = 0;

  /** `remedy` is what would help, if a smaller page would not. */
  constructor(
    private readonly max: number,
    public remedy?: 'relations' | 'filter',
  ) {}

  get left(): number {
    return this.max - this.spent;
  }

  readonly spendOne = (): void => {
    if (++this.spent <= this.max) return;
    const { max, remedy } = this;
    throw new LateProblem('include', 'too_many_included_rows', remedy ? { max, remedy } : { max });
  };

  /** If a single parent exceeds the limit, a smaller page would not help. */
  noteRelated(related: readonly RelatedRow[]): void {
    if (
      related.length > this.max &&
      related.every(({ parentId }) => parentId === related[0]!.parentId)
    )
      this.remedy = 'relations';
  }
}

/** Fills the pending includes of the rows that `layout` built, with one statement per relation. */
export async function fillIncludes(
  backEnd: BackEnd,
  scheduler: Scheduler,
  { pending }: Layout,
  budget: IncludeBudget,
): Promise<void> {
  async function fill({ include, owner, isRead, parents }: PendingInclude): Promise<void> {
    const { relation, selection, where, order, perParent, isSorted } = include;
    if (parents.size === 0 || where === false) return;
    const layout = layoutOf(selection, budget.spendOne, isRead);
    const related = await backEnd.readRelated({
      owner,
      relation,
      parents: Array.from(parents.values(), ({ key }) => key),
      outputs: layout.outputs,
      where,
      order,
      perParent,
      isSorted,
      limit: budget.left + 1,
    });
    budget.noteRelated(related);
    for (const { parentId, cells } of related) {
      for (const place of parents.get(parentId)!.places) {
        budget.spendOne();
        place(layout.build(cells));
      }
    }
    await fillIncludes(backEnd, scheduler, layout, budget);
  }
  await scheduler.together(pending.map((one) => () => fill(one)));
}
