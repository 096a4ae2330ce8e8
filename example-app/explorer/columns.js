const clock = (ms) =>
  `${Math.floor(ms / 60_000)}:${String(Math.floor(ms / 1000) % 60).padStart(2, '0')}`;

/** Reads minutes, as in `3:30` or `3.5`. */
function milliseconds(text) {
  if (!text) return null;
  const parts = (text.includes(':') ? text : `${text}:0`).split(':').map(Number);
  return Math.round(parts.reduce((sum, part) => sum * 60 + part) * 1000);
}

const text = { filter: 'agTextColumnFilter', flex: 2, minWidth: 130 };
const number = { filter: 'agNumberColumnFilter', type: 'rightAligned', width: 118 };

export const columns = [
  { field: 'name', headerName: 'Track', ...text, flex: 3.4, minWidth: 200, cellClass: 'name' },
  { field: 'album.artist.name', headerName: 'Artist', ...text, flex: 2.2 },
  { field: 'album.title', headerName: 'Album', ...text, flex: 2.2 },
  { field: 'genre.name', headerName: 'Genre', flex: 1.3, minWidth: 100 },
  { field: 'composer', headerName: 'Composer', ...text },
  {
    field: 'milliseconds',
    headerName: 'Length',
    ...number,
    valueFormatter: ({ data }) => data && clock(data.milliseconds),
    filterParams: {
      // The column hides fractions of a second, so "equals" would seem to miss rows.
      filterOptions: ['greaterThanOrEqual', 'lessThan'],
      filterPlaceholder: 'Minutes, as in 3:30',
      allowedCharPattern: '\\d:.',
      numberParser: milliseconds,
      numberFormatter: (ms) => (ms === null ? null : clock(ms)),
    },
  },
  {
    field: 'unitPrice',
    headerName: 'Price',
    ...number,
    width: 104,
    // By default, AG Grid's "between" leaves out both ends.
    filterParams: { inRangeInclusive: true },
  },
];
