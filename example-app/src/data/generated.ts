import type { Dataset } from './dataset.js';

const words = (text: string): string[] => text.split(' ');

const MOODS = words('Blue Silent Golden Wild Electric Lonely Northern Velvet Último Früher Broken');
const THINGS = words('River Love Night Engine Garden Água Signal Harbour Mirror Summer Road Café');
const TREES = words('Alder Birch Cedar Elm Hazel Juniper Larch Maple Olive Rowan Willow');
const BIRDS = words('Crane Dove Finch Heron Ibis Kestrel Lark Pipit Raven Swift Wren');
const GENRES = words('Rock Jazz Blues Folk Classical Electronic Latin Soul');
const PLACES = [
  ['Lisbon', null, 'Portugal'],
  ['São Paulo', 'SP', 'Brazil'],
  ['Toronto', 'ON', 'Canada'],
  ['Austin', 'TX', 'USA'],
  ['Seattle', 'WA', 'USA'],
  ['Köln', null, 'Germany'],
] as const;
const DAY_MS = 86_400_000;

/** A small made-up store. It is the same on every run. */
export function generateDataset(): Dataset {
  let seed = 1;
  const upTo = (max: number): number => ((seed = (seed * 48_271) % 2_147_483_647) % max) + 1;
  const pick = <T>(items: readonly T[]): T => items[upTo(items.length) - 1]!;
  const title = (): string => `${pick(MOODS)} ${pick(THINGS)}`;
  const during = (year: number, years: number): Date =>
    new Date(Date.UTC(year, 0) + upTo(365 * years) * DAY_MS + upTo(86_400) * 1000);
  const rows = <T>(count: number, row: (id: number) => T): (T & { id: number })[] =>
    Array.from({ length: count }, (_, index) => ({ id: index + 1, ...row(index + 1) }));

  const track = rows(600, (id) => ({
    name: title(),
    composer: upTo(4) === 1 ? null : `${pick(TREES)} ${pick(BIRDS)}`,
    milliseconds: 90_000 + upTo(400_000),
    bytes: 1_000_000 + upTo(12_000_000),
    unitPrice: pick(['0.99', '0.99', '1.29', '1.99']),
    albumId: Math.ceil(id / 10),
    genreId: upTo(GENRES.length),
  }));
  const playlist = rows(6, () => ({ name: `${pick(MOODS)} Mix` }));
  const customer = rows(40, (id) => {
    const [city, state, country] = pick(PLACES);
    return {
      firstName: pick(TREES),
      lastName: pick(BIRDS),
      company: upTo(3) === 1 ? `${pick(THINGS)} Ltd` : null,
      city,
      state,
      country,
      postalCode: upTo(8) === 1 ? null : String(upTo(99_999)).padStart(5, '0'),
      phone: upTo(8) === 1 ? null : `+1 555 01${String(id).padStart(2, '0')}`,
      email: `customer${id}@example.com`,
      supportRepId: 3 + upTo(4),
    };
  });

  return {
    genre: rows(GENRES.length, (id) => ({ name: GENRES[id - 1]! })),
    artist: rows(30, () => ({
      name: `The ${pick(MOODS)} ${pick(BIRDS)}s`.replace(/(s|ch)s$/, '$1es'),
    })),
    album: rows(60, (id) => ({ title: title() + (id % 7 ? '' : ' (Live)'), artistId: upTo(30) })),
    track,
    playlist,
    playlistTrack: playlist.flatMap(({ id: playlistId }) =>
      track.filter(() => upTo(6) === 1).map(({ id: trackId }) => ({ playlistId, trackId })),
    ),
    employee: rows(7, (id) => ({
      firstName: pick(TREES),
      lastName: pick(BIRDS),
      title: id < 4 ? 'Manager' : 'Support Agent',
      hireDate: during(2015, 8),
      birthDate: during(1970, 25),
      managerId: id >> 1 || null,
    })),
    customer,
    invoice: rows(300, () => {
      const { id: customerId, state: billingState, country: billingCountry } = pick(customer);
      const total = (upTo(20) * 0.99).toFixed(2);
      return { customerId, invoiceDate: during(2023, 3), billingState, billingCountry, total };
    }),
  };
}
