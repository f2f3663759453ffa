// A small beam data library of our own, for tests to vary.
export const COLUMNS = ["NominalEnergy", "MeanEnergy", "EnergySpread", "ProtonsMU"].concat(
  ...[1, 2].map((n) => [
    `Weight${n}`,
    ...["x", "y"].flatMap((axis) => ["SpotSize", "Divergence", "Correlation"].map((kind) => kind + n + axis)),
  ]),
);

export const ROWS = [
  [60, 60.5, 1.25, 2000000, 0.96, 5, 0.006, 0.1, 4, 0.005, -0.2, 0.04, 12, 0.012, 0, 11, 0.011, 0],
  [100, 100.25, 0.75, 3000000, 0.98, 4, 0.004, 0.2, 3, 0.003, -0.1, 0.02, 10, 0.01, 0, 9, 0.009, 0],
  [180, 180, 0.5, 4600000, 1, 3, 0.002, 0.3, 2.5, 0.002, 0, 0, 8, 0.008, 0, 7, 0.007, 0],
];

export function libraryText({ columns = COLUMNS, rows = ROWS as (number | string)[][] } = {}) {
  return `--UPenn beam model (double gaussian)--
# Made up

Nozzle exit to Isocenter distance
420.5

SMX to Isocenter distance
1800.0

SMY to Isocenter distance
2400.0

Range Shifter parameters
RS_ID = RS 4cm\t# as in the plan
RS_type = binary
RS_material = 64
RS_density = 1.20
RS_WET = 45.5

Range Shifter parameters
RS_ID = Thin
RS_WET = 20

Beam parameters
3 energies

${[columns, ...rows].map((row) => row.join("\t")).join("\n")}
`;
}

export const bytesOf = (text: string) => new TextEncoder().encode(text);
