import type { RelatedRead, RelatedRow } from '../../../back-end/back-end.js';
import { firstOfEach } from '../../../memory/order.js';
import { batchesOf } from './keys.js';
import { loadInOrder, scanInOrder } from './order.js';
import type { Rows } from './rows.js';
import { parentageOf } from '../second-queries/parentage.js';
import { Selection } from './selection.js';
import type { PrismaObject } from '../values.js';

interface Pair {
  readonly parentId: string;
  readonly row: PrismaObject;
}

/** Prisma's own `include` loads every related row before it cuts, so they are read from their side. */
export async function readRelated(root: Rows, read: RelatedRead): Promise<RelatedRow[]> {
  let found: RelatedRow[] = [];
  for (const parents of batchesOf(read.parents, root.model)) {
    const limit = read.limit - found.length;
    if (limit > 0) found = found.concat(await readBatch(root, { ...read, parents, limit }));
  }
  return found;
}

async function readBatch(root: Rows, read: RelatedRead): Promise<RelatedRow[]> {
  const { owner, relation, outputs, order, perParent, limit } = read;
  const parentage = parentageOf(root.of({ target: owner }), read);
  const rows = await root.of(relation).narrowed(parentage.where).fitting(read.where);
  if (!rows) return [];
  const selection = new Selection(rows.model);
  const readers = outputs.map((output) => selection.output(output));
  const cellsOf = (row: PrismaObject): unknown[] => readers.map((reader) => reader(row));

  async function pairs(from: Selection, load: () => Promise<PrismaObject[]>): Promise<Pair[]> {
    const parentsOf = parentage.readerIn(from);
    const found: Pair[] = [];
    for (const row of await load())
      for (const parentId of await parentsOf(row)) found.push({ parentId, row });
    return found;
  }

  if (perParent === undefined) {
    const all = await pairs(selection, () =>
      loadInOrder(rows, selection, { order, offset: 0, limit }),
    );
    return all.map(({ parentId, row }) => ({ parentId, cells: cellsOf(row) }));
  }

  const slim = new Selection(rows.model);
  const keyOf = slim.key();
  const all = await pairs(slim, () => scanInOrder(rows, slim, order, 'include'));
  const kept = firstOfEach(all, ({ parentId }) => parentId, perParent)
    .slice(0, limit)
    .map(({ parentId, row }) => ({ parentId, key: keyOf(row)! }));
  const found = await rows.loadByKeys(
    selection,
    kept.map(({ key }) => key),
  );
  return kept.flatMap(({ parentId, key }) =>
    found.has(key.id) ? [{ parentId, cells: cellsOf(found.get(key.id)!) }] : [],
  );
}
