import { readMetrics } from "../../inventory/metrics";
import { answerGetWith } from "../answer";
import { requireBearer } from "../bearer";
import type { Mount } from "../mount";

export const METRICS_MOUNT: Mount = {
  serves: (path) => path === "/api/metrics",
  hostNames: "console",
  answer: answerGetWith(async (request) => ({
    status: 200,
    headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
    body: await readMetrics(await requireBearer(request)),
  })),
};
