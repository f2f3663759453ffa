export { admmPenalties, admmUpdate } from "./admm";
export { conjugateDirection, conjugateStep } from "./conjugate";
export { freeSpots, twoLoop } from "./lbfgs";
export { projectWeights, roundingCost } from "./minimum";
export { addProducts, combine, dotProduct, largestElement, multiply } from "./vector";
