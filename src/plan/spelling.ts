import leven from "leven";

const MAX_LISTED = 30;

/** A structure's name, less what people don't see or mean: letter case, stray spaces and Unicode forms. */
export function foldName(name: string): string {
  return name
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .replace(/\s+/g, " ")
    .trim()
    .toLowerCase();
}

/** Likewise for our own keys and words, which stay distinct without separators: `min_spot_weight` is `minSpotWeight`. */
export function foldWord(word: string): string {
  return foldName(word).replace(/[ _-]/g, "");
}

/** The choice that `typed` most likely stands for, if any is close. */
export function nearest(typed: string, choices: readonly string[]): string | undefined {
  const folded = foldWord(typed.slice(0, 100));
  const distances = choices.map(foldWord).map((choice) => {
    const distance = leven(folded, choice) / Math.max(folded.length, choice.length, 1);
    const overlaps =
      Math.min(folded.length, choice.length) >= 3 && (choice.includes(folded) || folded.includes(choice));
    const swapped = [...folded].sort().join("") === [...choice].sort().join("");
    return overlaps || swapped ? distance / 2 : distance;
  });
  const least = Math.min(...distances);
  return least <= 0.5 ? choices[distances.indexOf(least)] : undefined;
}

export function listed(choices: readonly string[]): string {
  const more = choices.length > MAX_LISTED ? ` and ${choices.length - MAX_LISTED} more` : "";
  return choices.slice(0, MAX_LISTED).join(", ") + more;
}

/** The cure for a word that is not among `choices`, as sentences. */
export function suggestion(typed: string, choices: readonly string[]): string {
  const guess = nearest(typed, choices);
  return `${guess ? `Did you mean "${guess}"? ` : ""}The choices are: ${listed(choices)}.`;
}
