import type { ReactNode } from "react";
import type { CrlProblem } from "@/lib/server/revocation/crl-status";
import { Notice } from "../ui/status";
import { Time } from "../ui/time";

const TITLES: Record<CrlProblem, string> = {
  lapsed: "The CRL has expired",
  "not-yet-valid": "The CRL is not valid yet",
  stale: "The published CRL lacks the latest changes",
  due: "A new CRL is due",
};

interface Props {
  problem: CrlProblem;
  nextUpdate: Date;
  actions: ReactNode;
}

function consequence({ problem, nextUpdate }: Props): ReactNode {
  if (problem === "stale") return "Clients learn of a revocation only from a new one.";
  if (problem === "not-yet-valid")
    return "It was signed while the server's clock was ahead. Clients that check revocation refuse it until there is a new one.";
  return (
    <>
      {problem === "lapsed"
        ? "Clients that check revocation refuse this authority's certificates until there is a new one. It ended"
        : "Clients that check revocation refuse this authority's certificates once it ends,"}{" "}
      <Time date={nextUpdate} />.
    </>
  );
}

export function CrlProblemNotice(props: Props): ReactNode {
  const { problem, actions } = props;
  return (
    <Notice
      tone={problem === "stale" || problem === "due" ? "warn" : "bad"}
      title={TITLES[problem]}
      actions={actions}
    >
      {consequence(props)}
    </Notice>
  );
}
