import { ALL_OPERATORS, type Operator } from './operators.js';

export type Group = 'and' | 'or' | 'not';
export type Quantifier = 'some' | 'every' | 'none';

type KeywordParser<K> = (name: string) => K | undefined;

/** Keywords ignore letter case and may start with `$`. */
function keywordParser<K extends string>(
  keywords: readonly K[],
  synonyms: Record<string, K> = {},
): KeywordParser<K> {
  const spellings = new Map<string, K>(Object.entries(synonyms));
  for (const keyword of keywords) {
    spellings.set(keyword, keyword).set(keyword.toLowerCase(), keyword);
  }
  return (name) => spellings.get(name) ?? spellings.get(name.replace(/^\$/, '').toLowerCase());
}

export const operatorNamed = keywordParser<Operator>(ALL_OPERATORS, { nin: 'notIn' });
export const groupNamed = keywordParser<Group>(['and', 'or', 'not']);
export const quantifierNamed = keywordParser<Quantifier>(['some', 'every', 'none']);
