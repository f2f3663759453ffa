// Draws the built-in machine beside a matRad machine, for docs/dose.md.
// Usage: node scripts/plot-machine.js protons_Generic.mat > docs/images/machine.svg
import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { ticks } from "d3-array";
import { build } from "esbuild";

const ENERGIES_MEV = [70, 130, 200];
const COLORS = ["#0072b2", "#d55e00", "#009e73"];
const DEEPEST_MM = 300;
const [WIDTH, HEIGHT, LEFT, TOP, GAP] = [680, 150, 60, 50, 42];

const PANELS = [
  { title: "Integrated dose of 10⁶ protons, Gy·mm²", high: 0.6, of: (curves, i) => curves.doseGyMm2[i] },
  { title: "Dose-averaged LET, keV/µm", high: 20, of: (curves, i) => curves.let[i] },
  {
    title: "Width σ of a single Gaussian, with the spot's own size at the isocentre, mm",
    high: 10,
    of: (curves, i, spotSigmaMm) => Math.hypot(curves.single.sigmaMm[i], spotSigmaMm),
  },
];

async function loadEngine() {
  const contents = `export * from "./dose/analytic-machine.js"; export * from "./dose/sampling.js";
    export * from "./io/matrad/machine.js";`;
  const stdin = { contents, resolveDir: fileURLToPath(new URL("../src", import.meta.url)) };
  const { outputFiles } = await build({ stdin, bundle: true, format: "esm", platform: "node", write: false });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].text).toString("base64")}`);
}

const { ANALYTIC_MACHINE, interpolate, readMachine } = await loadEngine();
const given = await readMachine(await readFile(process.argv[2]));
const energies = ENERGIES_MEV.map((wanted) => given.layers.find(({ energyMeV }) => energyMeV >= wanted).energyMeV);
const xOf = (depthMm) => (LEFT + (WIDTH * depthMm) / DEEPEST_MM).toFixed(1);

function panelOf({ title, high, of }, index) {
  const top = TOP + index * (HEIGHT + GAP);
  const yOf = (value) => (top + HEIGHT * (1 - value / high)).toFixed(1);
  const curveOf = (machine, energyMeV, style) => {
    const curves = machine.curvesAt(energyMeV);
    const spotSigmaMm = interpolate(curves.foci[0].distancesMm, curves.foci[0].sigmaMm, machine.sourceAxisDistanceMm);
    const floor = 0.01 * Math.max(...curves.doseGyMm2);
    const points = Array.from(curves.depthsMm, (depthMm, i) => `${xOf(depthMm)} ${yOf(of(curves, i, spotSigmaMm))}`);
    return `<path ${style} d="M${points.filter((_, i) => curves.doseGyMm2[i] > floor).join("L")}"/>`;
  };
  return [
    `<text x="${LEFT}" y="${top - 8}" font-weight="bold">${title}</text>`,
    ...ticks(0, high, 4).flatMap((tick) => [
      `<path stroke="#ddd" d="M${LEFT} ${yOf(tick)}h${WIDTH}"/>`,
      `<text x="${LEFT - 6}" y="${yOf(tick)}" dy="4" text-anchor="end">${tick}</text>`,
    ]),
    ...ticks(0, DEEPEST_MM, 6).map(
      (tick) => `<text x="${xOf(tick)}" y="${top + HEIGHT + 15}" text-anchor="middle">${tick}</text>`,
    ),
    ...energies.flatMap((energyMeV, i) => [
      curveOf(ANALYTIC_MACHINE, energyMeV, `stroke="${COLORS[i]}"`),
      curveOf(given, energyMeV, `stroke="${COLORS[i]}" stroke-dasharray="5 3"`),
    ]),
  ];
}

const bottom = TOP + PANELS.length * (HEIGHT + GAP);
const key = energies.map((energyMeV, i) => `<tspan dx="16" fill="${COLORS[i]}">${energyMeV.toFixed(1)} MeV</tspan>`);
console.log(
  [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${LEFT + WIDTH + 20} ${bottom}" font-family="sans-serif" font-size="12">`,
    "<title>Dose, LET and width over depth in water, for two machines</title>",
    '<style>path { fill: none; stroke-width: 1.4 }</style><rect width="100%" height="100%" fill="white"/>',
    `<text x="${LEFT}" y="18">Solid: ${ANALYTIC_MACHINE.name}. Dashed: ${given.name}.${key.join("")}</text>`,
    ...PANELS.flatMap(panelOf),
    `<text x="${LEFT + WIDTH / 2}" y="${bottom - 8}" text-anchor="middle">Depth in water, mm</text>`,
    "</svg>",
  ].join("\n"),
);
