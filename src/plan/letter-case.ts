/** The forms of one character in either letter case, for back ends that fold ASCII alone. */
export function caseForms(character: string): string[] {
  // The dotless ı upper-cases to I, and the Greek mark U+0345 to Ι, but neither is that letter.
  if (character === 'ı' || character === '\u0345') return [character];
  const [lower, upper] = [character.toLowerCase(), character.toUpperCase()];
  const forms = new Set([character, lower, upper, upper.toLowerCase(), lower.toUpperCase()]);
  if (forms.has('σ')) forms.add('ς');
  if (forms.has('ß')) forms.add('ẞ');
  return [...forms].filter((form) => [...form].length === 1);
}
