// Finds the name that a mistyped one was meant to be.

/** Shorter names lie too close together to tell a slip from another word. */
const SHORTEST_WITH_ONE_SLIP = 5;
const SHORTEST_WITH_TWO_SLIPS = 8;

/** Without letter case, hyphens and underscores, or the ending of a plural or a participle. */
function wordRoot(name: string): string {
  const letters = name.toLowerCase().replace(/[-_ ]/g, '');
  return letters.replace(/ies$/, 'y').replace(/(?<=...)(ed|es|s|e)$/, '');
}

/** What is left of two words without the start and the end that they share. */
function differingParts(one: string, other: string): [string, string] {
  let start = 0;
  while (start < one.length && one[start] === other[start]) start++;
  const most = Math.min(one.length, other.length) - start;
  let end = 0;
  while (end < most && one.at(-1 - end) === other.at(-1 - end)) end++;
  return [one.slice(start, one.length - end), other.slice(start, other.length - end)];
}

function isSlipFor(typed: string, name: string): boolean {
  const [wrong, right] = differingParts(typed.toLowerCase(), name.toLowerCase());
  const slips = Math.max(wrong.length, right.length);
  const isSwap = slips === 2 && wrong === right[1] + right[0];
  if (isSwap) return true;
  if (slips === 1) return name.length >= SHORTEST_WITH_ONE_SLIP;
  return slips === 2 && name.length >= SHORTEST_WITH_TWO_SLIPS;
}

/** `synonyms` gives, for some of the names, the other words that people use for them. */
export function nearMiss(typed: string, names: string[], synonyms: Record<string, string[]> = {}): string | undefined {
  const isSameWord = (word: string): boolean => wordRoot(word) === wordRoot(typed);
  return (
    names.find(isSameWord) ??
    names.find((name) => synonyms[name]?.some(isSameWord)) ??
    names.find((name) => isSlipFor(typed, name))
  );
}
