/** HTML or SVG that is safe to put in a page. Only `markup` makes it, so a user's text is always escaped. */
export interface Markup {
  readonly safeHtml: string;
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

/** A template whose values are escaped, unless they are markup themselves. Attributes must be in double quotes. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return { safeHtml: parts.reduce((text, part, index) => text + htmlOf(values[index - 1]) + part) };
}

export function htmlOf(content: Content): string {
  if (content === false || content === null || content === undefined) return "";
  if (typeof content !== "object") return String(content).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
  return "safeHtml" in content ? content.safeHtml : content.map(htmlOf).join("");
}
