/** Accounts at outside ACME directories. As a setting, all of it is sealed, and is in every backup. */
import { z } from "zod";
import { TSIG_ALGORITHMS } from "@/lib/peer/dns/tsig-algorithms";
import { KeyloftError } from "@/lib/pki/base/error";
import { readSetting } from "../../base/settings";

const storedDns = z.discriminatedUnion("method", [
  z.object({
    method: z.literal("rfc2136"),
    host: z.string(),
    port: z.number(),
    keyName: z.string(),
    algorithm: z.enum(TSIG_ALGORITHMS),
    /** In base64. */
    secret: z.string(),
  }),
  z.object({
    method: z.literal("webhook"),
    url: z.string(),
    viaProxy: z.boolean(),
    secret: z.string(),
  }),
]);

const storedDirectory = z.object({
  id: z.string(),
  name: z.string(),
  url: z.string(),
  /** PEM certificates that its HTTPS is checked against, in place of the system's. */
  roots: z.string().optional(),
  viaProxy: z.boolean(),
  /** PKCS#8, in base64. */
  accountKey: z.string(),
  agreesToTerms: z.boolean(),
  email: z.string().optional(),
  /** As a grant's names. Left out, any name. */
  allowedNames: z.string().optional(),
  dns: storedDns,
  /** For a new record to reach every name server of its zone. */
  waitSeconds: z.number(),
});

export type StoredDns = z.output<typeof storedDns>;
export type OutsideDirectory = z.output<typeof storedDirectory>;

export const DIRECTORY_SETTINGS = {
  name: "acme-directories",
  schema: z.object({ directories: z.array(storedDirectory).default([]) }),
};

export async function storedDirectories(): Promise<OutsideDirectory[]> {
  return (await readSetting(DIRECTORY_SETTINGS)).directories;
}

export async function requireDirectory(id: string): Promise<OutsideDirectory> {
  const directory = (await storedDirectories()).find((stored) => stored.id === id);
  if (directory) return directory;
  throw new KeyloftError(
    "not-found",
    "There is no such ACME directory. It may have been removed.",
    {
      field: "directoryId",
    },
  );
}
