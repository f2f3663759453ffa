import type { Method } from "../case/result.js";
import type { Plan } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { cd } from "./cd/cd.js";
import { icr } from "./icr/icr.js";
import { qn } from "./qn.js";
import type { SolverMethod } from "./solver.js";

const METHODS: Record<Method, SolverMethod> = { cd, icr, qn };

/** The method of that name, if it can handle the plan. */
export function methodFor(name: Method, plan: Plan): SolverMethod {
  const method = Object.hasOwn(METHODS, name) ? METHODS[name] : undefined;
  if (!method) throw new InputError(`There is no method "${name}". Use one of ${Object.keys(METHODS).join(", ")}.`);
  for (const goal of [...plan.objectives, ...plan.constraints]) {
    const feature = method.unsupported(goal);
    if (feature) {
      throw new InputError(
        `The method ${name} can't handle ${feature} (${goal.type} on "${goal.structure}"). Use cd, which can.`,
      );
    }
  }
  return method;
}
