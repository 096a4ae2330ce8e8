import { parseValue } from '../../query/parse-value.js';
import { searchedFields, type CompiledSearch } from '../../rules/whitelists/search-rules.js';
import type { Field } from '../../schema/model.js';
import { pathOf } from '../../schema/resolve-path.js';
import { placeTest, searchTest, type Place } from '../filter/field-tests.js';
import { groupedBy } from '../filter/share-relations.js';
import { fieldTest } from '../filter/spans.js';
import type { FieldRef, Points, Score, ValueTest, Via, Where } from '../plan.js';
import { baseLetters } from '../text/accents.js';
import { APOSTROPHES, caseForms } from '../text/spellings.js';
import type { Surroundings } from './surroundings.js';

/** How well a row matches the query's search. With no search it has no parts. */
export function planRelevance(around: Surroundings): Score {
  const { ast, rules } = around.query;
  const searched = ast.search.length > 0 ? searchedFields(rules.search, ast.searchBy) : [];
  const scored = searched.flatMap((rule) => {
    if (rule.weight === 0) return [];
    const { relations, field } = around.locate(around.root, rule.path);
    const lists = relations.findLastIndex(({ many }) => many) + 1;
    const ref = around.ref(relations.slice(lists), field!);
    const parts = (field!.type === 'string' ? forText : forNumber)(ref, rule, ast.search);
    return parts.map((points) => ({ relations: relations.slice(0, lists), points }));
  });
  const byList = groupedBy(scored, ({ relations }) => pathOf(firstList(relations)) || undefined);
  const parts = byList.map((group) => {
    const list = firstList(group[0]!.relations);
    const inner = group.map(({ relations, points }) =>
      ofBestRow(relations.slice(list.length), points),
    );
    return list.length > 0 ? best(list, inner) : inner[0]!;
  });
  const inputs = JSON.stringify([ast.search, searched.map(({ name }) => name).sort()]);
  return { kind: 'score', parts, inputs };
}

/** The relations up to and with the first to-many one. */
const firstList = (via: Via): Via => via.slice(0, via.findIndex(({ many }) => many) + 1);

function ofBestRow(via: Via, points: Points): Points {
  const list = firstList(via);
  return list.length > 0 ? best(list, [ofBestRow(via.slice(list.length), points)]) : points;
}

function best(list: Via, parts: readonly Points[]): Points {
  const relation = list.at(-1)!;
  return { kind: 'best', via: list.slice(0, -1), relation, where: relation.scope ?? true, parts };
}

function choice(when: Where, then: Points, otherwise: Points): Points {
  if (typeof when === 'boolean') return when ? then : otherwise;
  return { kind: 'choice', when: when as ValueTest, then, otherwise };
}

function forNumber(ref: FieldRef, rule: CompiledSearch, words: readonly string[]): Points[] {
  const values = new Set(words.flatMap((word) => parseValue(word, rule.field!) ?? []));
  return Array.from(values, (value) =>
    choice(fieldTest(ref, 'eq', value, 'UTC'), 4 * rule.weight, 0),
  );
}

/** The widest test comes first, so that a text without the word costs no other. */
function forText(ref: FieldRef, rule: CompiledSearch, sent: readonly string[]): Points[] {
  const { operator, ignoreAccents, weight } = rule;
  const ignoreCase = operator.startsWith('i');
  const words = groupedBy(sent, (word) => folded(word, ignoreCase, ignoreAccents)).map(
    ([first]) => first!,
  );
  return (words.length > 1 ? [...words, words.join(' ')] : words).map((word) => {
    const at = (place: Place, then: Points, otherwise: Points): Points =>
      choice(placeTest(ref, place, word, { ignoreCase, ignoreAccents }), then, otherwise);
    if (operator === 'eq' && storesOtherText(ref.field))
      return choice(searchTest(ref, operator, word, ignoreAccents), 4 * weight, 0);
    if (operator === 'eq' || operator === 'ieq') return at('whole', 4 * weight, 0);
    const fromStart = (otherwise: Points): Points =>
      at('start', at('whole', 4 * weight, 3 * weight), otherwise);
    if (operator === 'startsWith' || operator === 'istartsWith') return fromStart(0);
    return at('inside', fromStart(at('afterSpace', 2 * weight, weight)), 0);
  });
}

const storesOtherText = ({ conversion }: Field): boolean =>
  conversion !== undefined && conversion.text !== 'kept';

/** The same for two words that a search takes for one. */
function folded(word: string, ignoreCase: boolean, ignoreAccents: boolean): string {
  const composed = word.normalize('NFC');
  const letters = ignoreAccents ? baseLetters(composed) : [...composed];
  return letters
    .map((letter) => (APOSTROPHES.includes(letter) ? "'" : letter))
    .map((letter) => (ignoreCase ? caseForms(letter).sort()[0] : letter))
    .join('');
}
