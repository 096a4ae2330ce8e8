// What docs/search.md says of Unicode forms, apostrophes, accents and letter case.
import fc from 'fast-check';

const [nfc, nfd] = ['NFC', 'NFD'].map((form) => (text) => text.normalize(form));
const inBothForms = (texts) => texts.flatMap((text) => [nfc(text), nfd(text)]);

// The oracle folds both sides and compares them, where the library writes patterns.
const PLAIN = { ø: 'o', Ø: 'O', ł: 'l', Ł: 'L', đ: 'd', Đ: 'D', ı: 'i' };
const FITS = { contains: 'includes', prefix: 'startsWith' };

function folded(text, { caseSensitive, ignoreAccents }) {
  const letters = Array.from(text.replace(/[’‘ʼ]/g, "'"), (letter) => {
    const isKept = !ignoreAccents || 'йЙ'.includes(letter);
    const bare = isKept ? letter : nfc(nfd(letter).replace(/[\u0300-\u036f]/g, ''));
    const plain = (ignoreAccents && PLAIN[bare]) || bare;
    return caseSensitive || plain === 'İ' ? plain : plain.toLowerCase().replace('ς', 'σ');
  });
  return letters.join('');
}

function finds(term, stored, options) {
  const [wanted, held] = [term, stored].map((text) => folded(nfc(text), options));
  return options.mode === 'exact' ? held === wanted : held[FITS[options.mode]](wanted);
}

export function text(it) {
  let stored;
  const store = (texts) => {
    stored = texts;
    return it.setEvents(texts.map((text, id) => ({ id, at: '2024-01-01T00:00:00.000Z', text })));
  };
  const found = async (request, options = {}) => {
    const rules = {
      schema: it.schemas.event,
      filters: ['text'],
      search: [{ name: 'text', ...options }],
    };
    return (await it.ids({ ...request, perPage: 100 }, rules, 'event')).map((id) => stored[id]);
  };
  const search = (term, options) => found({ search: `"${term}"` }, options);
  const filter = (operator, value) => found({ filter: { text: { [operator]: value } } });
  const isPrismaOnPostgres = () => it.way === 'second queries' && it.dialect === 'postgres';

  test.each(['Crème', 'Việt', '한글', 'がっこう'])('%s is found in either form', async (word) => {
    const both = inBothForms([word]);
    await store([...both, 'Creme', 'Viet', 'かっこう', null]);
    for (const sent of inBothForms([word.toUpperCase()])) {
      for (const operator of ['ieq', 'icontains', 'istartsWith', 'iendsWith', 'ilike'])
        expect(await filter(operator, sent)).toEqual(both);
      expect(await filter('notIlike', `%${sent}%`)).toEqual(stored.slice(2));
      expect(await search(sent)).toEqual(both);
    }
    for (const mode of ['contains', 'prefix', 'exact'])
      expect(await search(nfd(word), { mode, caseSensitive: true })).toEqual(both);
    expect(await filter('contains', nfc(word))).toEqual([nfc(word)]);
  });

  test('a letter that is composed in one case alone', async () => {
    await store(['ǰa', 'J\u030ca', 'ja']);
    for (const sent of stored.slice(0, 2))
      expect(await filter('ieq', sent)).toEqual(stored.slice(0, 2));
  });

  test('a match may end inside a decomposed letter', async () => {
    await store(inBothForms(['café']));
    expect(await search('cafe')).toEqual([nfd('café')]);
  });

  test('search takes one apostrophe for another, and filters do not', async () => {
    const spellings = ["Don't", 'Don’t', 'Don‘t', 'Donʼt'];
    await store([...spellings, 'Donut', 'Rock ‘n’ Roll']);
    for (const options of [{}, { ignoreAccents: true }, { mode: 'exact', caseSensitive: true }]) {
      for (const sent of spellings) expect(await search(sent, options)).toEqual(spellings);
      expect(await search("Rock 'n' Roll", options)).toEqual(['Rock ‘n’ Roll']);
    }
    expect(await filter('icontains', 'don’t')).toEqual(['Don’t']);
  });

  test.each([
    ['goncalves', 'Gonçalves', 'Gonzalves'],
    ['Hélena', 'Helena', 'Helina'],
    ['soren', 'Søren', 'Saren'],
    ['lodz', 'Łódź', 'Lods'],
    ['dang viet', 'Đặng Việt', 'Dang Vit'],
    ['αθηνα', 'Αθήνα', 'Αθινα'],
    ['елка', 'Ёлка', 'Илка'],
    ['isik', 'Işık', 'Isak'],
    ['izmir', 'İzmir', 'Azmir'],
    ['мой', 'Мой', 'Мои'],
    ['мои', 'Мои', 'Мой'],
    ['がき', 'がき', 'かき'],
    ['かき', 'かき', 'がき'],
    ['कुल', 'कुल', 'कल'],
    ['한글', '한글', '하글'],
    ['a≠b', 'á≠b', 'a=b'],
    ['[e]%_.*?\\!', '[é]%_.*?\\!', 'e%_.*?\\!'],
  ])('without accents, %s finds %s and not %s', async (term, hit, miss) => {
    await store([...inBothForms([hit, miss]), null]);
    for (const mode of ['contains', 'prefix', 'exact']) {
      for (const sent of new Set(inBothForms([term])))
        expect(await search(sent, { mode, ignoreAccents: true })).toEqual(inBothForms([hit]));
    }
  });

  test('ignoreAccents reaches through relations, and searchDefaults sets it', async () => {
    const ids = (search, ignoreAccents) =>
      it.ids(
        { search, perPage: 100 },
        {
          schema: it.schemas.person,
          fields: ['id'],
          search: ['id', 'org.name', 'reports.notes.text'],
          searchDefaults: { ignoreAccents },
        },
      );
    const plain = await ids('a', true);
    expect(plain).not.toEqual([]);
    expect([await ids('ặ', true), await ids('ặ', false)]).toEqual([plain, []]);
  });

  test.each([
    ['straße', 'STRAẞE'],
    ['οδος', 'ΟΔΟΣ', 'οδοσ'],
    ['ılık', 'ıLıK'],
    ['ilik', 'ILIK'],
    ['İlİk', 'İLİK'],
  ])('ignoring case, %s is %s', async (...same) => {
    await store('straße STRAẞE strasse οδος ΟΔΟΣ οδοσ ılık ıLıK ilik ILIK İlİk İLİK'.split(' '));
    const isDotted = isPrismaOnPostgres() && /^[iİ]/.test(same[0]);
    const expected = isDotted ? stored.slice(-4) : same;
    for (const sent of same) {
      expect(await filter('ieq', sent)).toEqual(expected);
      expect(await search(sent)).toEqual(expected);
      expect(await filter('notIlike', sent)).toEqual(
        stored.filter((one) => !expected.includes(one)),
      );
    }
  });

  test('the longest terms, and the most', async () => {
    const words = Array.from({ length: 16 }, (_, at) => `${"o'ố".repeat(20)}${at.toString(16)}`);
    const long = ['o', 'и', 'й', '한', 'ᾂ'].flatMap((one) => [one.repeat(100), one.repeat(998)]);
    const texts = [...long, words.join(' ')];
    await store([...texts, `o${'\u0301'.repeat(20_000)}x`]);
    for (const ignoreAccents of [false, true]) {
      for (const term of long)
        expect(await search(term, { ignoreAccents, mode: 'exact' })).toEqual([term]);
      expect(await search('ooo', { ignoreAccents })).toEqual(long.slice(0, 2));
    }
    const all = words.join(' ');
    expect(await found({ search: all }, { ignoreAccents: true })).toEqual([all]);
    expect(await found({ search: all })).toEqual([all]);
  }, 60_000);

  test('accents count again in a term of more than 100 characters', async () => {
    await store(['é'.repeat(101)]);
    expect(await search('e'.repeat(100), { ignoreAccents: true })).toEqual(stored);
    expect(await search('e'.repeat(101), { ignoreAccents: true })).toEqual([]);
  });

  test('search agrees with folding both sides', async () => {
    const families = [
      'eEéÉệ',
      'oøØố',
      'lłŁ',
      'ßẞ',
      'иИйЙ',
      'еёЁ',
      'αΆά',
      'かが',
      '하한',
      '%_*[.\\',
    ];
    families.push(...(isPrismaOnPostgres() ? ['iIıí'] : ['iIıİí', 'σςΣ']));
    const spelled = (shape) =>
      fc
        .tuple(
          fc.tuple(...shape.map((family) => fc.constantFrom(...family))),
          fc.constantFrom("'", '’', 'ʼ'),
          fc.constantFrom(nfc, nfd),
        )
        // The digit keeps a match from ending inside a decomposed letter.
        .map(([letters, apostrophe, form]) =>
          form(`${letters.join('').replaceAll('~', apostrophe)}1`),
        );
    const around = (shape) =>
      fc
        .tuple(fc.constantFrom('', '', 'x'), spelled(shape), fc.constantFrom('', '', 'x'))
        .map((parts) => parts.join(''));
    const cases = fc
      .array(fc.constantFrom(...families, '~'), { minLength: 1, maxLength: 3 })
      .chain((shape) =>
        fc.tuple(
          fc.array(around(shape), { minLength: 40, maxLength: 40 }),
          fc.array(
            fc.tuple(
              spelled(shape),
              fc.record({
                mode: fc.constantFrom('contains', 'prefix', 'exact'),
                caseSensitive: fc.boolean(),
                ignoreAccents: fc.boolean(),
              }),
            ),
            { minLength: 8, maxLength: 8 },
          ),
        ),
      );
    let hits = 0;
    for (const [texts, searches] of fc.sample(cases, { seed: 20_240, numRuns: 40 })) {
      await store(texts);
      // Such a search is an `eq`, which follows the column's collation.
      const isEq = ({ mode, caseSensitive, ignoreAccents }) =>
        mode === 'exact' && caseSensitive && !ignoreAccents;
      for (const [term, options] of searches.filter(([, one]) => !(it.isCaseBlind && isEq(one)))) {
        const expected = texts.filter((one) => finds(term, one, options));
        hits += expected.length;
        expect([term, options, await search(term, options)]).toEqual([term, options, expected]);
      }
    }
    expect(hits).toBeGreaterThan(500);
  }, 120_000);
}
