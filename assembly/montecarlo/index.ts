export { transportBundles, transportSpots } from "./bundles";
