import { linker } from "../../backend/cpu/link.ts";
import { SOURCES } from "./worker_modules.ts";

const link = linker(SOURCES);

export const workerUrl = (): string => link("/src/inference/dense/worker.ts");
