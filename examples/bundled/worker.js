import { createPhantom, createView, optimize, storedPlan, withoutLet } from "letopt";

const patient = await createPhantom("lung");
const plan = storedPlan(patient);
const plans = [
  { label: "Without LET", result: await optimize(patient, withoutLet(plan)) },
  { label: "With LET", result: await optimize(patient, plan) },
];
postMessage(await createView(patient, plans));
patient.dispose();
