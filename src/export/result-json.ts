import type { Result } from "../case/result.js";

/** The text of `result.json`. The long lists come last, so that the file's head is worth reading. */
export function resultJson({ history, beams, weights, ...rest }: Result): string {
  const text = JSON.stringify({ ...rest, history, beams: beams && [], weights }, null, 2);
  // A beam takes one line, or its spots would take three times as many as the weights.
  const lines = beams?.map((beam) => `    ${JSON.stringify(beam)}`).join(",\n");
  return `${text.replace('\n  "beams": []', () => `\n  "beams": [\n${lines}\n  ]`)}\n`;
}
