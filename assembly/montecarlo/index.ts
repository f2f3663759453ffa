export { transportBundles, transportSpots } from "./bundles";
export { mergeCells } from "./cells";
export { clearanceScratchBytes, markClearances } from "./clearance";
export { keepCore, listTally, markInterior } from "./listing";
export { takeTotals } from "./tally";
