import { createPhantom, createView, optimize, storedPlan, withoutLet } from "letopt";

self.onmessage = async ({ data: site }) => {
  const patient = await createPhantom(site);
  const plan = storedPlan(patient);
  const plans = [
    { label: "Without LET", result: await optimize(patient, withoutLet(plan)) },
    { label: "With LET", result: await optimize(patient, plan) },
  ];
  postMessage(await createView(patient, plans));
  patient.dispose();
};
