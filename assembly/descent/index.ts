export { columnMeans } from "./means";
export { columnSpans, packSweepColumns, sumTiles } from "./pack";
export { addSpots, chooseSpots, projectSpots } from "./spots";
export { applyChanges } from "./state";
export { sweep } from "./sweep";
export { blend, quadratic, rmsDifference, tilesAbove } from "./vectors";
