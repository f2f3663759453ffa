export { applyGates, doseGates } from "./gate";
export { expandMembers, traceRuns } from "./members";
export { addDoseTerm, addMixedTerm, copyTiles } from "./model";
export { meanSlopes, memberSum, powerMean, voxelPenalty } from "./penalty";
export { letQuantity, linearQuantity, rbeQuantity } from "./quantity";
export { selectRank, splitAtRank, valueAtRank } from "./rank";
export { scenarioSlopes, worstValues } from "./worst";
