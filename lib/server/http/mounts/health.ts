import { jobStatuses } from "../../base/scheduler";
import { answerGetWith, jsonAnswer } from "../answer";
import type { Mount } from "../mount";

export const HEALTH_MOUNT: Mount = {
  serves: (path) => path === "/api/health",
  // Load balancers check health under any name.
  hostNames: "console and unknown",
  answer: answerGetWith(async () => {
    const overdue = (await jobStatuses()).flatMap(({ name, overdueSince: since }) =>
      since ? [{ work: name, since }] : [],
    );
    // Still 200, since this instance can serve, and taking it out of a load balancer would mend nothing.
    return jsonAnswer(200, overdue.length > 0 ? { status: "degraded", overdue } : { status: "ok" });
  }),
};
