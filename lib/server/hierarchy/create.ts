/** The wizard: new authorities, each with a new key and a keystore of its own. */
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import type { Issuer } from "@/lib/pki/issuing/issuer";
import { withoutKeyIds } from "@/lib/pki/issuing/key-identifiers";
import { planCertificate, signPlan } from "@/lib/pki/issuing/pipeline";
import { builtInProfile } from "@/lib/pki/issuing/profiles";
import { createRequest } from "@/lib/pki/issuing/request";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import { type Name, shortName } from "@/lib/pki/x509/name";
import { nameFromFields } from "@/lib/pki/x509/name-parser";
import type { Signer } from "@/lib/pki/x509/signer";
import { appendEvent, type EventFacts } from "../access/audit-chain";
import { change, type Change, type Committed } from "../access/change";
import type { Principal } from "../access/principal";
import {
  constraintFields,
  constraintsOf,
  daysInput,
  idInput,
  keyInput,
  optional,
  passwordFields,
  wholeNumber,
} from "../authorities/inputs";
import {
  type Authority,
  type Chain,
  findAuthority,
  issuerOf,
  publicationOf,
} from "../authorities/record";
import { signerOf } from "../authorities/signer";
import type { Transaction } from "../base/db";
import { flagInput, labelInput } from "../base/input";
import { requireAuthorityUnchanged, requireIssuableProfile } from "../issuing/issue";
import { issuedEventFacts, prepareLedgerEntry } from "../issuing/ledger";
import { subjectFields, subjectOf } from "../issuing/order";
import { prepareKeystore } from "../keystores/revisions";
import { prepareEnrolment } from "./enrol";
import { type KeyMaker, newKeyFields, openKeyMaker } from "./new-keys";

export const newAuthorityInput = z.object({
  /** `hierarchy` is a root with an issuing intermediate. `outside` waits for another root to sign it. */
  kind: z.enum(["hierarchy", "root", "intermediate", "outside"]).default("hierarchy"),
  /** For a hierarchy, "Root CA" and "Issuing CA" are added to it. */
  name: labelInput.max(53, "Use at most 53 characters."),
  ...newKeyFields,
  /** Whether it signs without a password. A hierarchy's root is always offline. */
  online: flagInput,
  parentId: optional(idInput),
  key: keyInput,
  days: daysInput,
  pathLength: wholeNumber(0, 15),
  ...subjectFields,
  ...constraintFields,
  ...passwordFields,
});

type NewAuthorityFields = z.output<typeof newAuthorityInput>;

export interface CreatedAuthority {
  /** The one that issues: of a hierarchy, the intermediate. */
  readonly id: string;
  readonly warnings: readonly string[];
}

const PROFILE = builtInProfile("intermediate-ca");
const DAYS = { root: 7305, intermediate: 3652 };

interface SigningParent {
  readonly id: string;
  readonly name: string;
  readonly issuer: Issuer;
  readonly signer: Signer;
}

interface AuthorityPlan {
  readonly spec: Partial<CertificateSpec> & { subject: Name };
  readonly keys: KeyMaker;
  readonly online: boolean;
  readonly parent?: SigningParent;
}

/** Makes the key, certificate, keystore and first CRL. Nothing is stored until `write`. */
async function prepareAuthority(
  principal: Principal,
  fields: NewAuthorityFields,
  { spec, keys, online, parent }: AuthorityPlan,
): Promise<PreparedAuthority> {
  const name = shortName(spec.subject);
  const key = await keys.make(name, fields.kind === "hierarchy" && parent !== undefined);
  const { signer } = key;
  const plan = planCertificate(
    { profile: PROFILE, key: signer.publicKey, ...spec },
    parent?.issuer ?? { chain: [] },
  );
  const certificate = await signPlan(plan, parent?.signer ?? signer);
  const chain: Chain = [certificate, ...(parent?.issuer.chain ?? [])];
  const asked = { subject: spec.subject, extensions: withoutKeyIds(certificate.extensions) };
  const request = fields.kind === "outside" ? (await createRequest(asked, signer)).der : undefined;

  const keystore = await prepareKeystore(principal, {
    name,
    store: await key.keystoreWith(chain),
    summary: "Created for a new authority",
  });
  const id = randomUUID();
  const enrol = await prepareEnrolment({
    id,
    name,
    keystoreId: keystore.id,
    chain,
    ...key.toEnrol,
    online,
    keyConfined: true,
    request,
  });
  async function write(tx: Transaction): Promise<void> {
    await keystore.write(tx);
    if (parent) {
      const { row, write: record } = prepareLedgerEntry(principal, certificate, {
        authorityId: parent.id,
        profileId: PROFILE.id,
      });
      await record(tx);
      appendEvent(
        tx,
        principal,
        "certificate.issue",
        "succeeded",
        issuedEventFacts({
          authority: parent,
          certificateId: row.sha256,
          name,
          serial: row.serial,
        }),
      );
    }
    await enrol(tx);
  }
  return {
    id,
    name,
    signer,
    write,
    issuer: { chain, publication: publicationOf(id, certificate, { online }) },
    facts: {
      object: { type: "authority", id, name },
      fingerprint: fingerprint(certificate.der),
      details: { online },
    },
    warnings: plan.findings.map(({ message }) => message),
  };
}

interface PreparedAuthority extends SigningParent {
  readonly facts: EventFacts;
  readonly warnings: readonly string[];
  write(tx: Transaction): Promise<void>;
}

async function prepareAndCommit(
  principal: Principal,
  { note, commit }: Change,
  fields: NewAuthorityFields,
  keys: KeyMaker,
): Promise<Committed<CreatedAuthority>> {
  const { kind, name, online, days, pathLength } = fields;
  const nameConstraints = await constraintsOf(fields);
  const named = (commonName: string): Name => nameFromFields({ ...fields, commonName });

  let root: PreparedAuthority | undefined;
  let above: Authority | undefined;
  let made: PreparedAuthority;
  if (kind === "hierarchy") {
    const stem = name.replace(/(?: root| issuing)?(?: CA)?$/i, "");
    root = await prepareAuthority(principal, fields, {
      spec: { subject: named(`${stem} Root CA`), days: Math.max(DAYS.root, days ?? 0) },
      keys,
      online: false,
    });
    const spec = {
      subject: named(`${stem} Issuing CA`),
      days: days ?? DAYS.intermediate,
      pathLength,
      nameConstraints,
    };
    made = await prepareAuthority(principal, fields, {
      spec,
      keys,
      online,
      parent: root,
    });
  } else {
    let parent: SigningParent | undefined;
    if (kind === "intermediate") {
      if (!fields.parentId)
        throw new KeyloftError("invalid-input", "Choose the authority that signs it.", {
          field: "parentId",
        });
      above = await findAuthority(principal, fields.parentId, "authority.create");
      await requireIssuableProfile(principal, above, PROFILE.id);
      parent = {
        id: above.id,
        name: above.name,
        issuer: issuerOf(above),
        signer: await signerOf(principal, above, fields),
      };
    }
    const subject = (await subjectOf({ ...fields, commonName: name })) as Name;
    const spec = {
      subject,
      days: days ?? (kind === "root" ? DAYS.root : DAYS.intermediate),
      pathLength: pathLength ?? (kind === "outside" ? 0 : undefined),
      nameConstraints,
    };
    made = await prepareAuthority(principal, fields, { spec, keys, online, parent });
  }
  return commit(async (tx) => {
    if (above) await requireAuthorityUnchanged(above);
    if (root) {
      await root.write(tx);
      appendEvent(tx, principal, "authority.create", "succeeded", root.facts);
    }
    await made.write(tx);
    note(made.facts);
    return { id: made.id, warnings: made.warnings };
  });
}

const SHARED_PIN =
  "The stored PIN also opens the root, which is in the same token. To keep them apart, create a root in one token and an intermediate in another.";

export async function createAuthority(
  principal: Principal,
  fields: z.output<typeof newAuthorityInput>,
): Promise<CreatedAuthority> {
  const { kind, token, online } = fields;
  let keys: KeyMaker | undefined;
  const { id, warnings } = await change(principal, "authority.create", async (steps) => {
    steps.note({ details: { kind } });
    keys = await openKeyMaker(principal, fields);
    return prepareAndCommit(principal, steps, fields, keys);
  }).catch(async (error: unknown) => {
    await keys?.abandon();
    throw error;
  });
  const sharesPin = kind === "hierarchy" && online && token !== undefined;
  return {
    id,
    warnings: [...warnings, ...((await keys?.finish()) ?? []), ...(sharesPin ? [SHARED_PIN] : [])],
  };
}
