// A CT calibration: matRad's .hlut, a CSV file, or FRED's material table.
import { InputError } from "../../platform/errors.js";
import { blobSource, bytesSource } from "../../platform/source.js";
import { type Line, readTextTable, type TextTable } from "./lines.js";

const HOUNSFIELD = /^(hu|ct)(\b|_|number|value)|hounsfield/i;
const STOPPING_POWER = /stopping|(\b|_)(rl?sp|spr|rstp|wepl)(\b|_)/i;
/** What scanner tables hold that is easily taken for stopping power. */
const OTHER_QUANTITY = /densit|material|\brho\b|g\/c[mc]/i;
const HIGHEST_STOPPING_POWER = 30;
const LOWEST_LUNG_HU = -900;

/** Rising pairs of Hounsfield units and stopping power relative to water, as a plan's `stoppingPower` takes them. */
export type Calibration = [hu: number, stoppingPower: number][];

/** Reads a CT calibration from a `.hlut` or CSV file. `name` is what error messages call it. */
export async function readCalibration(
  input: Uint8Array | ArrayBuffer | Blob,
  { name }: { name?: string } = {},
): Promise<Calibration> {
  if (!(input instanceof Uint8Array || input instanceof ArrayBuffer || input instanceof Blob)) {
    throw new InputError("readCalibration takes a file's bytes, as a Uint8Array, an ArrayBuffer or a Blob.");
  }
  const source = input instanceof Blob ? blobSource(input, name) : bytesSource(input, name ?? "The calibration");
  const table = await readTextTable(source, "a table of Hounsfield units and stopping powers");
  const isRow = ({ cells }: Line): boolean => cells.filter((cell) => !Number.isNaN(table.numberIn(cell))).length > 1;
  const first = table.lines.findIndex(isRow);
  if (first < 0) throw table.fault(undefined, "no line holds a Hounsfield unit and a stopping power.");
  const heading = table.lines.slice(0, first).findLast(({ cells }) => cells.some((cell) => HOUNSFIELD.test(cell)));
  const columns = columnsOf(table, table.lines.slice(0, first), heading, table.lines[first]);
  // Titles and notes may stand round the table, but a line with a number at either end is a row with a typing mistake.
  const isNumber = (cell: string | undefined): boolean => !Number.isNaN(table.numberIn(cell));
  const { length: width } = table.lines[first].cells;
  const isMeantAsRow = (line: Line): boolean =>
    isRow(line) ||
    isNumber(line.cells[0]) ||
    (heading !== undefined &&
      line.number > heading.number &&
      line.cells.length === width &&
      isNumber(line.cells.at(-1)));
  const rows = table.lines
    .slice(table.lines.findIndex(isMeantAsRow), table.lines.findLastIndex(isMeantAsRow) + 1)
    .filter(({ text }) => text !== "" && text !== heading?.text);
  return checked(table, rows, columns, width);
}

/** Which cells hold the Hounsfield unit and the stopping power. */
function columnsOf(table: TextTable, head: readonly Line[], heading: Line | undefined, row: Line): [number, number] {
  const named = [HOUNSFIELD, STOPPING_POWER].map((name) => heading?.cells.findIndex((cell) => name.test(cell)) ?? -1);
  if (heading?.cells.length === row.cells.length && !named.includes(-1)) return [named[0], named[1]];
  const words = head.map(({ text, comment }) => `${text} ${comment}`);
  const other = words.findLastIndex((line) => OTHER_QUANTITY.test(line));
  if (other >= 0 && !words.some((line) => STOPPING_POWER.test(line))) {
    throw table.fault(
      head[other],
      "this table gives densities or materials, but protons need stopping power relative to water. " +
        'Give that table, or if this is it, head its columns "HU" and "stopping power".',
    );
  }
  if (row.cells.length === 2) return named[0] === 1 && heading?.cells.length === 2 ? [1, 0] : [0, 1];
  throw table.fault(row, `there are ${row.cells.length} columns. Head the two to use "HU" and "stopping power".`);
}

function checked(table: TextTable, rows: readonly Line[], columns: readonly number[], width: number): Calibration {
  const points = rows.map((line) => {
    const [hu, power] = columns.map((column) => table.numberIn(line.cells[column]));
    if (line.cells.length === width && Number.isFinite(hu) && power >= 0 && power <= HIGHEST_STOPPING_POWER) {
      return { line, hu, power };
    }
    throw table.fault(
      line,
      `"${line.text}" must be ${width} values, with a Hounsfield unit and a stopping power from 0 to ${HIGHEST_STOPPING_POWER}.`,
    );
  });
  if (points.length < 2) throw table.fault(rows[0], "a calibration needs two rows or more. Is the file cut off?");
  if (points[0].hu > points[points.length - 1].hu) points.reverse();
  const fallen = points.find(({ hu }, i) => i > 0 && hu <= points[i - 1].hu);
  if (fallen) throw table.fault(fallen.line, `Hounsfield units must rise from row to row, but ${fallen.hu} does not.`);
  const nearWater = points.reduce((best, point) => (Math.abs(point.hu) < Math.abs(best.hu) ? point : best));
  if (Math.abs(nearWater.hu) <= 100 && Math.abs(nearWater.power - 1) > 0.25) {
    throw table.fault(
      nearWater.line,
      `${nearWater.hu} HU is close to water, but has a stopping power of ${nearWater.power}. ` +
        "Give Hounsfield units, with air at -1000, and then stopping power relative to water.",
    );
  }
  if (points[0].hu > LOWEST_LUNG_HU) {
    throw table.fault(
      points[0].line,
      `the table starts at ${points[0].hu} HU, so air and lung would get that row's value. Add a row for air, such as -1000 and 0.001.`,
    );
  }
  return points.map(({ hu, power }) => [hu, power]);
}
