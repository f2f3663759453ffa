// As much of XML as a workbook's parts use: elements, attributes and text. Namespace prefixes are dropped.

export interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: XmlElement[];
  text: string;
}

const TOKEN =
  /<!\[CDATA\[(.*?)\]\]>|<!--.*?-->|<\?[^>]*>|<(\/?)(?:[\w.-]+:)?([\w.-]+)((?:\s+[\w.:-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(\/?)>|([^<]+)/gsy;
const ATTRIBUTE = /([\w.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;
const ENTITIES: Readonly<Record<string, string>> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

/** The root element. Throws where the text is not well formed. */
export function parseXml(xml: string): XmlElement {
  const open: XmlElement[] = [{ name: "", attributes: {}, children: [], text: "" }];
  for (const [, literal, closes, name, pairs, isEmpty, text] of xml.matchAll(TOKEN)) {
    const parent = open[open.length - 1];
    if (name === undefined) parent.text += literal ?? unescaped(text ?? "");
    else if (closes) {
      if (open.pop()?.name !== name) throw new SyntaxError(`</${name}> closes nothing`);
    } else {
      const attributes = Object.fromEntries(
        Array.from(pairs.matchAll(ATTRIBUTE), ([, key, double, single]) => [key, unescaped(double ?? single)]),
      );
      const element: XmlElement = { name, attributes, children: [], text: "" };
      parent.children.push(element);
      if (!isEmpty) open.push(element);
    }
  }
  if (open.length > 1 || open[0].children.length !== 1) throw new SyntaxError("its XML is cut off");
  return open[0].children[0];
}

/** The elements that these names lead to, from child to child. */
export function elementsAt(root: XmlElement | undefined, ...names: string[]): XmlElement[] {
  const step = (found: XmlElement[], name: string): XmlElement[] =>
    found.flatMap(({ children }) => children.filter((child) => child.name === name));
  return names.reduce(step, root ? [root] : []);
}

function unescaped(text: string): string {
  return text.replace(/&(?:#(x[\da-f]+|\d+)|(lt|gt|amp|quot|apos));/gi, (_, code, name) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : ENTITIES[name],
  );
}
