export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export const highest = (values: readonly number[]): number => Math.max(...values);
export const lowest = (values: readonly number[]): number => Math.min(...values);
export const percentAbove = (value: number, reference: number): number => 100 * (value / reference - 1);

/** One after another, so that they never compete for the cores. */
export async function repeated<T>(count: number, measure: () => Promise<T>): Promise<T[]> {
  const outcomes: T[] = [];
  while (outcomes.length < count) outcomes.push(await measure());
  return outcomes;
}

/** Measures each subject once in every round, so that a slow spell of the machine falls on all alike. */
export async function inRounds<Subject, T>(
  rounds: number,
  subjects: readonly Subject[],
  measure: (subject: Subject) => Promise<T>,
): Promise<T[][]> {
  const outcomes = subjects.map((): T[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, subject] of subjects.entries()) outcomes[index].push(await measure(subject));
  }
  return outcomes;
}
