import { strToU8, zipSync } from "fflate";
import { expect, it } from "vitest";
import { parseGoals } from "../../src/plan/clinical/file.js";
import { goalsFileNotices } from "../../src/plan/clinical/place.js";

const STRINGS = `<sst><si><t>Structure</t></si>
  <si><r><t>Head &amp; </t></r><r><rPr><b/></rPr><t xml:space="preserve">n&#xE9;ck_x000D_</t></r><rPh><t>guide</t></rPh></si></sst>`;
const STYLES = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]#,##0\\ &quot;cGy&quot;;0"/>
  <numFmt numFmtId="165" formatCode="&quot;>=&quot;0.0%"/></numFmts><cellStyleXfs><xf numFmtId="9"/></cellStyleXfs>
  <cellXfs><xf/><xf numFmtId="9"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="14"/></cellXfs></styleSheet>`;

/** A cell is text, or `[attributes, contents]`. */
function sheet(rows, after = "") {
  const cell = (value, reference) => {
    const inline = ['t="inlineStr"', `<x:is><x:t>${String(value).replaceAll("<", "&lt;")}</x:t></x:is>`];
    const [attributes, contents] = Array.isArray(value) ? value : inline;
    return value ? `<x:c r="${reference}" ${attributes}>${contents}</x:c>` : "";
  };
  const row = (cells, i) =>
    `<x:row r="${i + 3}">${cells.map((each, j) => cell(each, "BCDEFG"[j] + (i + 3))).join("")}</x:row>`;
  return `<?xml version="1.0"?>\n<x:worksheet xmlns:x="x"><x:sheetData>${rows.map(row).join("")}</x:sheetData>${after}</x:worksheet>`;
}

function workbook(sheets) {
  const names = Object.keys(sheets);
  const link = (id, type, target) => `<Relationship Id="${id}" Type="relationships/${type}" Target="${target}"/>`;
  const entry = (name, i) => `<sheet name="${name}" r:id="s${i}"${name === "Old" ? ' state="hidden"' : ""}/>`;
  const parts = {
    "xl/workbook.xml": `<workbook><sheets>${names.map(entry).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((name, i) => link(`s${i}`, "worksheet", `/xl/${name}.xml`)).join("")}
      ${link("a", "sharedStrings", "strings.xml")}${link("b", "styles", "styles.xml")}</Relationships>`,
    "xl/strings.xml": STRINGS,
    "xl/styles.xml": STYLES,
    ...Object.fromEntries(names.map((name) => [`xl/${name}.xml`, sheets[name]])),
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])), { level: 1 });
}

const number = (value, style = 0) => [`s="${style}"`, `<v>${value}</v>`];
const shared = (index) => ['t="s"', `<v>${index}</v>`];
const HEADER = [shared(0), "Metric", "Limit", "Priority", "Rx"];
const withRx = (cell) => sheet([HEADER, ["A", "Dmax", "< 9 Gy", "", cell]]);

it("reads cells as the spreadsheet shows them", () => {
  const rows = [
    HEADER,
    [shared(1), "D95%", number("0.94999999999999996", 3), number(2), number(800, 2)],
    ["", "Dmax", number(1.07, 1), "", "", "see page 2"],
    ["Cord", "Dmax[Gy]", ["", "<f>9*5.05</f><v>45.449999999999996</v>"], number(1)],
  ];
  const merged = '<x:mergeCells><x:mergeCell ref="B4:B5"/><x:mergeCell ref="E4:E5"/></x:mergeCells>';
  const sheets = { Cover: sheet([["Protocol 7"]]), Old: withRx("1"), Goals: sheet(rows, merged), Empty: sheet([]) };
  const goals = parseGoals(workbook(sheets), "g.xlsx");
  expect(goals).toEqual({
    clinicalGoals: [
      { structure: "Head & néck", goal: "D95% >= 95%", priority: 2 },
      { structure: "Head & néck", goal: "Dmax <= 107%", priority: 2 },
      { structure: "Cord", goal: "Dmax[Gy] <= 45.45", priority: 1 },
    ],
    targets: [{ structure: "Head & néck", dose: 8 }],
  });
  expect(goalsFileNotices(goals).join("\n")).toMatch(/^.*sheet "Cover" .* not used\.\n.*column 7 has no heading.*$/);
});

it.each([
  ["two tables", { A: withRx(""), B: withRx("") }, /each of the sheets "A", "B"/],
  ["a formula without its value", { A: withRx(["", "<f>2*35</f><v/>"]) }, /g.xlsx, row 4: the prescription "=2\*35"/],
  ["a date", { A: withRx(number(60, 4)) }, /row 4: the prescription "a date"/],
  ["an error", { A: withRx(['t="e"', "<v>#REF!</v>"]) }, /row 4: the prescription "#REF!"/],
  ["a sheet that is cut off", { A: withRx("60").slice(0, -40) }, /damaged workbook/],
  ["a huge sheet", { A: " ".repeat(2 ** 24) }, /unpacks to over 16 MB/],
])("refuses %s", (_, sheets, message) => {
  expect(() => parseGoals(workbook(sheets), "g.xlsx")).toThrow(message);
});

it("refuses another kind of archive", () => {
  expect(() => parseGoals(zipSync({ "content.xml": strToU8("<a/>") }))).toThrow(/no .xlsx workbook/);
});
