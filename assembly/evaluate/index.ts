export * from "./distance";
export * from "./gather";
export * from "./interpolate";
export * from "./tally";
