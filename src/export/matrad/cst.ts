// Structures and a plan as matRad's `cst`, and what is left of the plan when matRad has said all that it can.
import type { Structure } from "../../case/patient.js";
import { cell, column, type Plain, type PlainStruct } from "../../io/mat/build.js";
import { EMPTY, type MatCell } from "../../io/mat/value.js";
import { type Goal, stiffnessOf } from "../../plan/goal.js";
import type { Plan, PlanInput } from "../../plan/plan.js";
import { entryOf, nearestEntriesOf, type WorkspaceQuantity } from "./goals.js";

/** matRad's usual β in Gy⁻². Only α/β matters to us. */
export const BETA = 0.05;
const USUAL_ALPHA_BETA_GY = 2;
const TYPES = { target: "TARGET", oar: "OAR", ignored: "IGNORED" } as const;

export interface Row {
  readonly structure: Structure;
  readonly priority: number;
  readonly alphaBetaGy: number;
  readonly isDerived: boolean;
  /** Column 6. */
  readonly entries: readonly PlainStruct[];
}

export interface Table {
  readonly rows: readonly Row[];
  /** What the rows do not hold of the plan. */
  readonly rest: Partial<PlanInput>;
  /** What matRad will do otherwise than the plan says. */
  readonly notices: readonly string[];
}

/** Our reader passes over such an entry, and takes the plan's own goal from `rest`. */
const asStandIn = (entry: PlainStruct): PlainStruct => ({ ...entry, letoptStandIn: 1 });

const named = ({ type, structure, quantity }: Goal): string =>
  `${type} on ${structure}${quantity === "dose" ? "" : ` (${quantity})`}`;

/** `structures` include the plan's derived ones. `plan` is missing for a case without objectives. */
export function tableOf(structures: readonly Structure[], plan: Plan | undefined, quantity: WorkspaceQuantity): Table {
  const goals = [...(plan?.objectives ?? []), ...(plan?.constraints ?? [])];
  const priorities = new Map(Object.entries(plan?.priorities ?? {}));
  const alphaBetas = new Map(Object.entries(plan?.alphaBeta ?? {}));
  const fates = new Map<Goal, "said" | "copied" | "approximated">();
  const notices: string[] = [];
  const rows = structures.map((given): Row => {
    const { name } = given;
    const isTarget = name === plan?.prescription.target;
    const structure: Structure = isTarget ? { ...given, role: "target" } : given;
    const isDerived = plan?.derivedStructures?.some((derived) => derived.name === name) ?? false;
    const entries = goals.flatMap((goal): PlainStruct[] => {
      if (!plan || goal.structure !== name || goal.quantity !== quantity) return [];
      const entry = entryOf(goal, structure, plan);
      const found = entry ? [entry] : nearestEntriesOf(goal, structure, plan);
      if (found.length > 0) fates.set(goal, !entry ? "approximated" : isDerived ? "copied" : "said");
      return fates.get(goal) === "said" ? found : found.map(asStandIn);
    });
    if (plan && isTarget && entries.length === 0) {
      const value = plan.prescription.dose;
      const goal = {
        structure: name,
        quantity,
        type: "squaredDeviation",
        value,
        weight: stiffnessOf(plan) || 1,
      } as const;
      entries.push(asStandIn(entryOf(goal, structure, plan) ?? {}));
      notices.push(
        `matRad needs an objective on a target, so for matRad alone ${name} gets a squared deviation from ${value} Gy.`,
      );
    }
    const alphaBetaGy = alphaBetas.get(name) ?? structure.alphaBetaGy ?? USUAL_ALPHA_BETA_GY;
    return { structure, priority: priorities.get(name) ?? 1, alphaBetaGy, isDerived, entries };
  });
  if (!plan) return { rows, rest: {}, notices };

  // In matRad, exactly the structures with an entry in column 6 compete for voxels.
  const competing = rows.filter(({ entries }) => entries.length > 0);
  const isRanked =
    competing.length === priorities.size && competing.every(({ structure }) => priorities.has(structure.name));
  if (priorities.size > 0 && !isRanked)
    notices.push(
      "In matRad the structures that have objectives compete for voxels, which are not just those of the plan's priorities.",
    );
  if (quantity !== "dose" && new Set(rows.map(({ alphaBetaGy }) => alphaBetaGy)).size > 1)
    notices.push("Where structures of different α/β overlap, matRad takes that of the last one for all objectives.");
  const approximated = goals.filter((goal) => fates.get(goal) === "approximated").map(named);
  if (approximated.length > 0)
    notices.push(
      `matRad gets the sum of the worst underdose and the worst overdose in place of ${approximated.join(", ")}.`,
    );
  const lost = goals.filter((goal) => !fates.has(goal)).map(named);
  if (lost.length > 0)
    notices.push(`matRad has no form for these terms, so only letopt will see them: ${lost.join(", ")}.`);
  const rest = {
    ...plan,
    priorities: isRanked && !competing.some(({ isDerived }) => isDerived) ? undefined : plan.priorities,
    objectives: plan.objectives.filter((goal) => fates.get(goal) !== "said"),
    constraints: plan.constraints.filter((goal) => fates.get(goal) !== "said"),
  };
  return { rows, rest, notices };
}

export function cstOf(rows: readonly Row[]): MatCell {
  const cells = rows.map((row, i): Plain[] => [
    i,
    row.structure.name,
    TYPES[row.structure.role],
    cell([column(row.structure.voxels.map((voxel) => voxel + 1))]),
    propertiesOf(row),
    row.entries.length > 0 ? cell(row.entries) : EMPTY,
  ]);
  return cell(
    [0, 1, 2, 3, 4, 5].flatMap((j) => cells.map((row) => row[j])),
    [rows.length, 6],
  );
}

function propertiesOf({ structure, priority, alphaBetaGy, isDerived }: Row): PlainStruct {
  return {
    TissueClass: 1,
    alphaX: alphaBetaGy * BETA,
    betaX: BETA,
    Priority: priority,
    Visible: 1,
    visibleColor: structure.color ?? [0.5, 0.5, 0.5],
    letoptDerived: isDerived ? 1 : undefined,
    letoptStoppingPower: structure.override?.stoppingPower,
    letoptMassDensity: structure.override?.massDensity,
  };
}
