import type { Quantity } from "./plan.js";

/** What a quantity's values are: a dose in Gy, LET in keV/µm, or their product. */
export const QUANTITY_KINDS: Readonly<Record<Quantity, "dose" | "let" | "letDose">> = {
  dose: "dose",
  let: "let",
  bio: "dose",
  letDose: "letDose",
  mcnamara: "dose",
  wedenberg: "dose",
  carabe: "dose",
};
