export { addChoice, chooseTiles, keepTiles, numberTiles, offsetsOfTiles } from "./choice";
export { packColumns, packScratchBytes, surveyColumns, unpackColumn } from "./pack";
export { addShares, adjoint, columnCurvatures, forward, selectTiles } from "./products";
export { packTiles, scaleColumn } from "./scale";
export { smoothColumn, smoothTiles } from "./smooth";
export { sortBySpan } from "./spans";
