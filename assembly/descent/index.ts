export { numberCells, sumTiles } from "./coarse";
export { columnMeans } from "./means";
export { packSweepColumns, sweepScratchBytes } from "./pack";
export { addSpots, chooseSpots, projectSpots } from "./spots";
export { applyChanges } from "./state";
export { sweep } from "./sweep";
export { blend, quadratic, rmsDifference, tilesAbove } from "./vectors";
