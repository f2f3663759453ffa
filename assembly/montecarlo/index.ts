export { transportBundles, transportSpots } from "./bundles";
export { mergeCells } from "./cells";
