// An MCsquare beam data library (BDL).
import type { BeamLibrary, NozzleBeam, PhaseSpace } from "../../case/library.js";
import { foldWord, listed } from "../../plan/spelling.js";
import type { Line, TextTable } from "./lines.js";

/** What each kind of column may hold. The limits catch other units, such as mrad, and columns that have slipped. */
const LIMITS: Record<string, readonly [lowest: number, highest: number, unit: string]> = {
  NominalEnergy: [10, 300, "MeV"],
  MeanEnergy: [10, 300, "MeV"],
  EnergySpread: [0, 20, "percent"],
  ProtonsMU: [1, 1e15, "protons"],
  Weight: [0, 100, "as a share"],
  SpotSize: [0, 200, "mm"],
  Divergence: [0, 0.3, "rad"],
  Correlation: [-1, 1, "as a coefficient"],
};
const opticsColumns = (gaussian: number): string[] =>
  ["x", "y"].flatMap((axis) => ["SpotSize", "Divergence", "Correlation"].map((kind) => `${kind}${gaussian}${axis}`));
const FIRST_COLUMNS = ["NominalEnergy", "MeanEnergy", "EnergySpread", "ProtonsMU", ...opticsColumns(1)];
/** A library of single Gaussians may leave out all of these. */
const SECOND_COLUMNS = ["Weight2", ...opticsColumns(2)];
const ALL_COLUMNS = [...FIRST_COLUMNS, "Weight1", ...SECOND_COLUMNS];

export function libraryOf(table: TextTable): BeamLibrary {
  const heading = table.lines.find((line) => columnsIn(line).filter((name) => ALL_COLUMNS.includes(name)).length > 3);
  if (!heading) {
    throw table.fault(
      undefined,
      "this is neither a matRad machine file (.mat) nor an MCsquare beam data library, " +
        "whose table starts with a line such as NominalEnergy MeanEnergy EnergySpread ProtonsMU.",
    );
  }
  const head = table.lines.filter(({ number, text }) => number < heading.number && text !== "");
  const [nozzleDistanceMm, ...magnetsMm] = ["Nozzle exit", "SMX", "SMY"].map((from) => distanceOf(table, head, from));
  if (magnetsMm.some((mm) => mm < Math.max(nozzleDistanceMm, 500))) {
    throw table.fault(undefined, "SMX and SMY must lie beyond the nozzle's exit, 500 mm or more from the isocentre.");
  }
  return {
    nozzleDistanceMm,
    sourceDistancesMm: [magnetsMm[0], magnetsMm[1]],
    rangeShifters: shiftersOf(table, head),
    rows: rowsOf(table, head, heading),
  };
}

/** The line's words, with those that name a column in our spelling. Units in brackets are left out. */
function columnsIn({ text, comment, cells }: Line): string[] {
  const bare = (words: string): string => words.replace(/\s*[([][^)\]]*[)\]]/g, "").replace(/[*/]/g, "");
  const known = (word: string): string | undefined => ALL_COLUMNS.find((name) => foldWord(name) === foldWord(word));
  return (text ? cells : [comment])
    .map(bare)
    .flatMap((cell) => known(cell) ?? cell.split(/\s+/).map((word) => known(word) ?? word));
}

/** The number after the label, on its line or the next. */
function distanceOf(table: TextTable, head: readonly Line[], from: string): number {
  const label = `${from} to Isocenter distance`;
  const at = head.findIndex(({ text }) => foldWord(text).startsWith(foldWord(`${from} to iso`)));
  if (at < 0) throw table.fault(undefined, `"${label}" is missing. Add that line, and under it the distance in mm.`);
  const line = /\d/.test(head[at].text) ? head[at] : (head[at + 1] ?? head[at]);
  const distanceMm = table.numberIn(/[+-]?\d[\d.,e+]*(?=\s*(mm)?$)/i.exec(line.text)?.[0]);
  if (distanceMm >= 0 && distanceMm < 1e6) return distanceMm;
  throw table.fault(line, `"${label}" must be a distance in mm, not "${line.text}".`);
}

function shiftersOf(table: TextTable, head: readonly Line[]): BeamLibrary["rangeShifters"] {
  const shifters: { id: string; line: Line; waterEquivalentMm?: number }[] = [];
  for (const line of head) {
    const [, key, value] = /^RS[_ ](ID|WET)\b[\s,;=:]*(.*)$/i.exec(line.text) ?? [];
    if (!key) continue;
    const last = shifters.at(-1);
    if (key.toUpperCase() === "ID") {
      if (shifters.some(({ id }) => id === value)) throw table.fault(line, `the range shifter "${value}" comes twice.`);
      shifters.push({ id: value, line });
    } else if (!last || last.waterEquivalentMm !== undefined) {
      throw table.fault(line, "this RS_WET has no RS_ID above it. Add the shifter's ID, as plans give it.");
    } else last.waterEquivalentMm = table.numberIn(value.replace(/\s*mm$/, ""));
  }
  return shifters.map(({ id, line, waterEquivalentMm = Number.NaN }) => {
    if (waterEquivalentMm >= 0 && waterEquivalentMm <= 300) return { id, waterEquivalentMm };
    throw table.fault(line, `the range shifter "${id}" needs RS_WET, its water-equivalent thickness: 0 to 300 mm.`);
  });
}

function rowsOf(table: TextTable, head: readonly Line[], heading: Line): NozzleBeam[] {
  const columns = columnsIn(heading);
  const hasSecond = SECOND_COLUMNS.some((name) => columns.includes(name));
  const missing = (hasSecond ? ALL_COLUMNS : FIRST_COLUMNS).filter((name) => !columns.includes(name));
  if (missing.length > 0) {
    const subject = missing.length > 1 ? `columns ${listed(missing)} are` : `column ${missing[0]} is`;
    throw table.fault(heading, `the ${subject} missing. Add it to the heading and to every row.`);
  }
  const lines = table.lines.filter((line) => line.number > heading.number && line.text && line.text !== heading.text);
  const rows = lines.map((line) => ({ line, ...rowOf(table, line, columns, hasSecond) }));
  const counted = head.findLast(({ text }) => /^\d+\W+energ/i.test(text));
  const count = Number.parseInt(counted?.text ?? "1", 10);
  if (rows.length < Math.max(count, 1)) {
    const promise = counted ? `the library promises ${count} energies, but has` : "the table has";
    throw table.fault(counted ?? heading, `${promise} ${rows.length} rows. Is the file cut off?`);
  }
  rows.sort((a, b) => a.nominalMeV - b.nominalMeV);
  return rows.map(({ line, ...row }, i) => {
    const below = rows[i - 1];
    if (!below || (below.nominalMeV < row.nominalMeV && below.meanMeV < row.meanMeV)) return row;
    throw table.fault(line, `NominalEnergy and MeanEnergy must both be above those of line ${below.line.number}.`);
  });
}

function rowOf(table: TextTable, line: Line, columns: readonly string[], hasSecond: boolean): NozzleBeam {
  const { cells } = line;
  if (cells.length !== columns.length) {
    const counts = `this row has ${cells.length} values, but the heading has ${columns.length} columns`;
    throw table.fault(line, `${counts}. Give every column a value.`);
  }
  const read = (name: string): number => {
    const cell = cells[columns.indexOf(name)];
    const [lowest, highest, unit] = LIMITS[name.replace(/\d.?$/, "")];
    const value = table.numberIn(cell);
    if (value >= lowest && value <= highest) return value;
    throw table.fault(line, `${name} is "${cell}", but must be a number from ${lowest} to ${highest} ${unit}.`);
  };
  const spaceOf = (suffix: string): PhaseSpace => ({
    sigmaMm: read(`SpotSize${suffix}`),
    divergenceRad: read(`Divergence${suffix}`),
    correlation: read(`Correlation${suffix}`),
  });
  const [first, second] = hasSecond ? [read("Weight1"), read("Weight2")] : [1, 0];
  if (first === 0) throw table.fault(line, "Weight1 is 0. The first Gaussian is the spot's core, and needs a share.");
  const [nominalMeV, optics] = [read("NominalEnergy"), { x: spaceOf("1x"), y: spaceOf("1y") }];
  return {
    nominalMeV,
    meanMeV: read("MeanEnergy"),
    sigmaMeV: (read("EnergySpread") * nominalMeV) / 100,
    protonsPerMonitorUnit: read("ProtonsMU"),
    optics,
    halo: { ...(hasSecond ? { x: spaceOf("2x"), y: spaceOf("2y") } : optics), share: second / (first + second) },
  };
}
