import type { ReactNode } from "react";
import { CodeBlock } from "@/components/ui/copy";
import { ActionButton } from "@/components/ui/form";
import { Card, Fact, Facts } from "@/components/ui/page";
import { Badge, Notice } from "@/components/ui/status";
import type { SsoView } from "@/lib/server/sso/settings";
import { switchOnSsoAction } from "./actions";

export function TrialCard({ result, problem, proposed, active }: SsoView): ReactNode {
  if (problem)
    return (
      <Notice tone="bad" role="alert" title="The test failed">
        {problem}
      </Notice>
    );
  if (!result) return null;
  const { email, groups, role, claims, warnings } = result;
  return (
    <Card
      title="The test passed"
      description="It signed nobody in. This is what the provider said, and what would follow."
      actions={
        proposed && (
          <ActionButton
            variant="primary"
            action={switchOnSsoAction}
            values={{ hash: proposed.hash }}
          >
            {active ? "Use these settings" : "Switch on"}
          </ActionButton>
        )
      }
    >
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      <Facts>
        <Fact label="Account name">{email}</Fact>
        <Fact label="Groups">{groups.join(", ") || "None"}</Fact>
        <Fact label="Role">
          <Badge tone={role ? "good" : "warn"}>
            {role ? `Would be ${role}` : "No entry without an invitation"}
          </Badge>
        </Fact>
      </Facts>
      <CodeBlock text={claims} label="claims" />
    </Card>
  );
}
