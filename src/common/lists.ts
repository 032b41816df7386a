/** Binary search: the last of `items`, sorted by `keyOf`, whose key is at most `key`. */
export function lastAtOrBefore<T>(items: readonly T[], key: number, keyOf: (item: T) => number): T | undefined {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keyOf(items[middle]) <= key) low = middle + 1;
    else high = middle;
  }
  return items[low - 1];
}

export function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
