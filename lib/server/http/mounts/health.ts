import { db } from "../../base/db";
import { answerGetWith, jsonAnswer } from "../answer";
import type { Mount } from "../mount";

export const HEALTH_MOUNT: Mount = {
  serves: (path) => path === "/api/health",
  // Load balancers check health under any name.
  hostNames: "console and unknown",
  answer: answerGetWith(async () => {
    await db().keyring.count();
    return jsonAnswer(200, { status: "ok" });
  }),
};
