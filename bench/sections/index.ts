import type { Section } from "../harness/section.js";
import { cohort } from "./cohort.js";
import { demo, dose } from "./dose.js";
import { hard } from "./hard.js";
import { kernels } from "./kernels.js";
import { large } from "./large.js";
import { limit } from "./limit.js";
import { loading } from "./loading.js";
import { memory } from "./memory.js";
import { methods } from "./methods.js";
import { geant4, montecarlo } from "./montecarlo.js";
import { page } from "./page.js";
import { patients, patientsAgain } from "./patients.js";
import { plan, planMonteCarlo } from "./plan.js";
import { resolve } from "./resolve.js";
import { robust } from "./robust.js";
import { runtimes } from "./runtimes.js";
import { scaling } from "./scaling.js";
import { simd } from "./simd.js";
import { solve } from "./solve.js";
import { threads } from "./threads.js";
import { wholeProcess } from "./whole-process.js";

export const SECTIONS = {
  solve,
  loading,
  process: wholeProcess,
  kernels,
  methods,
  hard,
  resolve,
  robust,
  simd,
  threads,
  runtimes,
  dose,
  montecarlo,
  geant4,
  plan,
  "plan-montecarlo": planMonteCarlo,
  patients,
  "patients-again": patientsAgain,
  large,
  demo,
  cohort,
  page,
  memory,
  scaling,
  limit,
} satisfies Record<string, Section>;

export type SectionName = keyof typeof SECTIONS;
export const SECTION_NAMES = Object.keys(SECTIONS) as SectionName[];
