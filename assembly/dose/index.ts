export { pencilBeams } from "./pencil";
export { traceDepths } from "./trace";
