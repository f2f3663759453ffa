/** Remembers each answer for the rest of the run, by the arguments' JSON. */
export function once<Args extends unknown[], T>(work: (...args: Args) => T): (...args: Args) => T {
  const answers = new Map<string, T>();
  return (...args): T => {
    const key = JSON.stringify(args);
    if (!answers.has(key)) answers.set(key, work(...args));
    return answers.get(key) as T;
  };
}
