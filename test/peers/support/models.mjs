const numbers = (...values) => ({ values, isText: false });
const texts = (...values) => ({ values, isText: true });

/** What both servers allow, with values that occur in the example app's data, and some that do not. */
export const MODELS = {
  tracks: {
    entity: 'Track',
    filters: {
      id: numbers(1, 7, 300, 599),
      name: texts('Blue River', 'love', 'Wild', 'e', 'Road', 'água'),
      composer: texts('Elm Dove', 'elm', 'Oli', 'a', 'Wren'),
      milliseconds: numbers(100_000, 250_000, 400_000),
      genreId: numbers(1, 2, 5, 99),
      'album.title': texts('(Live)', 'Blue', 'night'),
      'album.artist.name': texts('The Wild', 'wren', 's'),
      'playlists.id': numbers(1, 2, 3, 6),
      'playlists.name': texts('Blue Mix', 'wild', 'Mix', 'o'),
    },
    sorts: ['id', 'composer', 'milliseconds', 'bytes', 'genreId'],
    search: ['name', 'composer', 'album.title'],
    joins: ['album', 'album.artist', 'playlists'],
  },
  employees: {
    entity: 'Employee',
    filters: {
      id: numbers(1, 2, 4, 7),
      title: texts('Manager', 'agent', 'Sup'),
      managerId: numbers(1, 2, 3),
      'manager.id': numbers(1, 2, 3),
      'manager.managerId': numbers(1, 2),
      'reports.id': numbers(2, 3, 5, 6),
      'reports.title': texts('Manager', 'agent'),
    },
    sorts: ['id', 'managerId', 'title'],
    search: ['title'],
    joins: ['manager', 'reports'],
  },
};
