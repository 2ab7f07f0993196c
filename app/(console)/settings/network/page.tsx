import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { Checkbox, FieldRow, PasswordField, TextArea, TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { readNetworkSettings } from "@/lib/server/servers/network";
import { saveNetworkAction } from "./actions";

export default async function NetworkSettingsPage(): Promise<ReactNode> {
  const { allow, deny, proxy, proxyUser, proxyResolvesNames } = await load(
    readNetworkSettings,
    "network.read",
  );
  return (
    <Form action={saveNetworkAction} className="flex flex-col gap-5">
      <Card
        title="Servers that may be checked"
        description="Addresses, ranges and names, one to a line. Link-local and cloud metadata addresses are refused unless the allow list names them."
      >
        <FieldRow>
          <TextArea
            name="allow"
            label="Allow only"
            rows={6}
            defaultValue={allow.join("\n")}
            placeholder={"10.0.0.0/8\n*.example.com"}
            hint="Empty allows everything else, private networks and loopback included."
          />
          <TextArea
            name="deny"
            label="Deny"
            rows={6}
            defaultValue={deny.join("\n")}
            placeholder={"10.9.0.0/16\nvault.example.com"}
            hint="This wins over the allow list."
          />
        </FieldRow>
      </Card>
      <Card
        title="HTTP proxy"
        description="Once it is set, each check and webhook can choose to go through it."
      >
        <FieldRow>
          <TextField
            name="proxy"
            label="Proxy address"
            defaultValue={proxy}
            placeholder="proxy.example.com:3128"
            mono
          />
          <TextField
            name="proxyUser"
            label="User name"
            defaultValue={proxyUser}
            hint="If it asks for one."
          />
          <PasswordField
            name="proxyPassword"
            label="Password"
            autoComplete="new-password"
            hint={proxyUser && "Leave empty to keep it."}
          />
        </FieldRow>
        <Checkbox
          name="proxyResolvesNames"
          label="Let the proxy resolve names"
          defaultChecked={proxyResolvesNames}
          hint="For when this machine cannot resolve outside names. Keyloft then never learns a server's address, so only rules about names apply to it."
        />
      </Card>
      <Submit>Save</Submit>
    </Form>
  );
}
