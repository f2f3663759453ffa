export { packSweepColumns, sumTiles } from "./pack";
export { applyChanges, blend, loadCoarseModel, loadModel, quadratic, rmsDifference } from "./state";
export { addSpots, planSweep, projectSpots, sweep } from "./sweep";
