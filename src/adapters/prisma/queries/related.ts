import type { RelatedRead, RelatedRow } from '../../../back-end/back-end.js';
import { firstOfEach } from '../../../memory/order.js';
import { batchesOf } from './keys.js';
import { loadInOrder } from './order.js';
import type { Rows } from './rows.js';
import { parentageOf } from '../second-queries/parentage.js';
import { Selection } from './selection.js';
import type { PrismaObject } from '../values.js';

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
  const { relation, outputs, order, perParent, limit } = read;
  const parentage = parentageOf(read);
  const rows = await root.of(relation).narrowed(parentage.where).fitting(read.where);
  if (!rows) return [];
  const selection = new Selection(rows.model);
  const readers = outputs.map((output) => selection.output(output));
  const cellsOf = (row: PrismaObject): unknown[] => readers.map((reader) => reader(row));

  if (perParent === undefined) {
    const parentsOf = parentage.readerIn(selection);
    const found = await loadInOrder(rows, selection, { order, offset: 0, limit });
    return found.flatMap((row) =>
      parentsOf(row).map(({ id }) => ({ parentId: id, cells: cellsOf(row) })),
    );
  }

  const slim = new Selection(rows.model);
  const [keyOf, parentsOf] = [slim.key(), parentage.readerIn(slim)];
  const all = rows.withinScan(
    await loadInOrder(rows, slim, { order, offset: 0, limit: rows.scannedRows + 1 }),
    'include',
  );
  const pairs = all.flatMap((row) => parentsOf(row).map(({ id }) => ({ parentId: id, row })));
  const kept = firstOfEach(pairs, ({ parentId }) => parentId, perParent)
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
