/** The rows met on the way to the end by cursors, and on the way back from there. */
export async function walk(it, request, ...route) {
  const follow = async (start, way) => {
    const pages = [start];
    while (pages.at(-1).meta[way] && pages.length < 200)
      pages.push(await it.page({ ...request, cursor: pages.at(-1).meta[way] }, ...route));
    return pages;
  };
  const onwards = await follow(await it.page(request, ...route), 'nextCursor');
  const back = await follow(onwards.at(-1), 'prevCursor');
  return [onwards, back.reverse()].map((pages) => pages.flatMap(({ data }) => data));
}
