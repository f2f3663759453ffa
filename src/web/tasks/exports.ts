// The files that the page offers. Each writer's code is loaded when it is first needed.
import { anatomyOf } from "../../report/gather.js";
import type { Tasks } from "../protocol.js";
import type { Solved } from "../work.js";
import { caseFor, inputCase, resultOptions, type TaskContext } from "./desk.js";

export function jsonFile(text: string): Blob {
  return new Blob([text], { type: "application/json" });
}

export async function reportFile({ plans, targets, layout }: Tasks["reportFile"][0]): Promise<Blob> {
  const { reportHtml } = await import("../../report/document.js");
  const own = anatomyOf(inputCase());
  const anatomy = { ...own, structures: [...own.structures, ...targets] };
  return new Blob([reportHtml({ anatomy, plans }, layout)], { type: "text/html" });
}

export async function matFile({ result, setup }: Solved, context: TaskContext): Promise<Blob> {
  const { writeResultMat } = await import("../../export/matrad/result.js");
  const parts: Blob[] = [];
  for await (const chunk of writeResultMat(await caseFor(setup), result, await resultOptions(setup, context))) {
    parts.push(new Blob([chunk.slice()]));
  }
  return new Blob(parts, { type: "application/octet-stream" });
}

export async function dicomFile({ result, setup }: Solved, context: TaskContext): Promise<Blob> {
  const [{ writeDicom }, { zipSync }] = await Promise.all([import("../../export/dicom/write.js"), import("fflate")]);
  const files = await writeDicom(await caseFor(setup), result, await resultOptions(setup, context));
  const zip = zipSync(Object.fromEntries(files.map(({ name, bytes }) => [name, bytes])), { level: 1 });
  return new Blob([zip.slice()], { type: "application/zip" });
}
