export * from "./gather";
export * from "./tally";
