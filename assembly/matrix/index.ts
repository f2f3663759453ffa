export { addChoice, chooseTiles, keepTiles, numberTiles, offsetsOfTiles } from "./choice";
export { packColumns, packScratchBytes, surveyColumns, unpackColumn } from "./pack";
export { appendPoints } from "./points";
export { addShares, adjoint, columnCurvatures, forward, selectTiles } from "./products";
export { addTiles, packTiles, scaleColumns } from "./scale";
export { blurTiles, divideUpTo, keepSmallChanges, smoothTiles } from "./smooth";
export { sortBySpan } from "./spans";
