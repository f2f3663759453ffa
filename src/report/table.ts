import { type Content, type Markup, markup } from "./markup.js";

export interface Column<Row> {
  readonly title: string;
  /** A heading over this column and its neighbours with the same one. */
  readonly group?: string;
  /** Set to the left, unlike numbers. */
  readonly words?: boolean;
  readonly cell: (row: Row, index: number) => Content;
}

/** The first column names the rows. */
export function tableOf<Row>(caption: string, columns: readonly Column<Row>[], rows: readonly Row[]): Markup {
  const startsGroup = (index: number): boolean => index === 0 || columns[index].group !== columns[index - 1].group;
  const kind = (index: number): string =>
    `${columns[index].words ? "words" : ""}${index > 0 && startsGroup(index) ? " start" : ""}`;
  const groupHeading = ({ group }: Column<Row>, index: number): Content => {
    const span = columns.slice(index).findIndex((column) => column.group !== group);
    const colspan = span < 0 ? columns.length - index : span;
    return startsGroup(index) && markup`<th class="group ${kind(index)}" colspan="${colspan}">${group}</th>`;
  };
  const line = (row: Row, rowIndex: number): Markup =>
    markup`<tr>${columns.map(({ cell }, index) =>
      index === 0
        ? markup`<th scope="row" class="${kind(index)}">${cell(row, rowIndex)}</th>`
        : markup`<td class="${kind(index)}">${cell(row, rowIndex)}</td>`,
    )}</tr>`;
  return markup`<div class="table"><table><caption>${caption}</caption><thead>
    ${columns.some(({ group }) => group) && markup`<tr>${columns.map(groupHeading)}</tr>`}
    <tr>${columns.map(({ title }, index) => markup`<th scope="col" class="${kind(index)}">${title}</th>`)}</tr>
    </thead><tbody>${rows.map(line)}</tbody></table></div>`;
}
