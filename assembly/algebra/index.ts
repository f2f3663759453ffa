export { admmPenalties, admmUpdate } from "./admm";
export { relaxSpots } from "./gauss-seidel";
export { freeSpots, twoLoop } from "./lbfgs";
export { projectWeights, roundingCost } from "./minimum";
export { addProducts, combine, dotProduct, largestElement, multiply } from "./vector";
