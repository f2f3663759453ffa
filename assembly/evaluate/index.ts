export * from "./distance";
export * from "./gather";
export * from "./tally";
