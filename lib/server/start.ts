/** The one file that knows every subject. It hands their actions, jobs and mounts to the folders below. */
import { softwareSigner } from "@/lib/pki/x509/signer";
import { ACCOUNT_ACTIONS } from "./access/accounts/actions";
import { ACCOUNT_JOBS } from "./access/accounts/jobs";
import { AUDIT_ACTIONS } from "./access/audit/actions";
import { ACME_ACTIONS } from "./acme/actions";
import { ACME_JOBS } from "./acme/jobs";
import { DIRECTORY_ACTIONS } from "./acme/outside/actions";
import { ALERT_ACTIONS } from "./alerts/actions";
import { alertOnHardwareOutage } from "./alerts/hardware";
import { ALERT_JOBS } from "./alerts/jobs";
import { alertOnServerEvent } from "./alerts/servers";
import { AUTHORITY_ACTIONS } from "./authorities/actions";
import { AUTHORITY_JOBS } from "./authorities/jobs";
import { AUTHORITY_KEYS } from "./authorities/keys";
import type { Config } from "./base/environment/config";
import { openRuntime } from "./base/open";
import type { Runtime, Wiring } from "./base/runtime";
import { CERTIFICATE_ACTIONS } from "./certificates/actions";
import { CERTIFICATE_JOBS } from "./certificates/jobs";
import { identifyStoredKeys } from "./certificates/key-upgrade";
import { indexStoredCertificates } from "./certificates/word-index";
import { HIERARCHY_ACTIONS } from "./hierarchy/actions";
import type { Mount } from "./http/mount";
import { INVENTORY_JOBS } from "./inventory/jobs";
import { TASK_ACTIONS } from "./inventory/tasks/actions";
import { TASK_JOBS } from "./inventory/tasks/jobs";
import { ISSUING_ACTIONS } from "./issuing/actions";
import { ISSUING_JOBS } from "./issuing/jobs";
import { KEYSTORE_ACTIONS } from "./keystores/actions";
import { KEYSTORE_JOBS } from "./keystores/jobs";
import { OPERATIONS_ACTIONS } from "./operations/actions";
import { RENEWAL_ACTIONS } from "./renewal/actions";
import { followRevision } from "./renewal/follow-revision";
import { RENEWAL_JOBS } from "./renewal/jobs";
import { HOST_ACTIONS } from "./renewal/hosts/actions";
import { HOST_JOBS } from "./renewal/hosts/jobs";
import { REVOCATION_ACTIONS } from "./revocation/actions";
import { REVOCATION_JOBS } from "./revocation/jobs";
import { SERVER_ACTIONS } from "./servers/actions";
import { SERVER_JOBS } from "./servers/jobs";
import { connectionOptions } from "./servers/network";
import { SSO_ACTIONS } from "./sso/actions";
import { TRUST_ACTIONS } from "./trust/actions";
import { TRUST_JOBS } from "./trust/jobs";

const ACTIONS = {
  ...ACCOUNT_ACTIONS,
  ...AUDIT_ACTIONS,
  ...CERTIFICATE_ACTIONS,
  ...KEYSTORE_ACTIONS,
  ...AUTHORITY_ACTIONS,
  ...ISSUING_ACTIONS,
  ...REVOCATION_ACTIONS,
  ...HIERARCHY_ACTIONS,
  ...ACME_ACTIONS,
  ...SERVER_ACTIONS,
  ...DIRECTORY_ACTIONS,
  ...SSO_ACTIONS,
  ...TRUST_ACTIONS,
  ...RENEWAL_ACTIONS,
  ...HOST_ACTIONS,
  ...TASK_ACTIONS,
  ...ALERT_ACTIONS,
  ...OPERATIONS_ACTIONS,
};

declare module "./access/actions" {
  interface KnownActions {
    all: typeof ACTIONS;
  }
}

export const WIRING: Wiring = {
  actions: ACTIONS,
  jobs: [
    ...ACCOUNT_JOBS,
    ...CERTIFICATE_JOBS,
    ...KEYSTORE_JOBS,
    ...AUTHORITY_JOBS,
    ...ISSUING_JOBS,
    ...REVOCATION_JOBS,
    ...ACME_JOBS,
    ...SERVER_JOBS,
    ...TRUST_JOBS,
    ...RENEWAL_JOBS,
    ...HOST_JOBS,
    ...INVENTORY_JOBS,
    ...TASK_JOBS,
    ...ALERT_JOBS,
  ],
  authorityKeys: AUTHORITY_KEYS,
  directConnection: () => connectionOptions(false),
  signerFor: softwareSigner,
  onRevision: followRevision,
  startPkcs11Module: async (settings) =>
    (await import("@/lib/pkcs11/module")).Pkcs11Module.start(settings),
  onHardwareOutage: alertOnHardwareOutage,
  onServerEvent: alertOnServerEvent,
};

/** Makes the services usable in this process, until `closeRuntime`. */
export async function openServices(config: Config, wiring = WIRING): Promise<Runtime> {
  const opened = await openRuntime(config, wiring);
  await identifyStoredKeys();
  await indexStoredCertificates();
  return opened;
}

/** Loaded on demand, since only `keyloft serve` needs them. */
export async function openMounts(options: { dev: boolean }): Promise<readonly Mount[]> {
  return (await import("./http/mounts/table")).openMountTable(options);
}
