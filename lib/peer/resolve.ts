import { lookup } from "node:dns/promises";
import { isIP, type LookupFunction } from "node:net";
import { KeyloftError } from "@/lib/pki/base/error";
import { type AddressPolicy, whyAddressRefused } from "./address-policy";

export type Resolver = (host: string) => Promise<string[]>;

const systemResolver: Resolver = async (host) =>
  (await lookup(host, { all: true })).map(({ address }) => address);

export function addressRefused(what: string, reason: string): KeyloftError {
  return new KeyloftError("address-refused", `Keyloft does not connect to ${what}: ${reason}.`);
}

/** Resolves `host` once. Connect only to what this returns: a second answer may differ. */
export async function permittedAddresses(
  host: string,
  policy: AddressPolicy,
  resolve: Resolver = systemResolver,
): Promise<[string, ...string[]]> {
  const throwUnknownHost = (cause?: unknown): never => {
    throw new KeyloftError(
      "unknown-host",
      `The name ${host} could not be found. Check its spelling, and that this machine's DNS knows it.`,
      { cause },
    );
  };
  const addresses = isIP(host) ? [host] : await resolve(host).catch(throwUnknownHost);
  const [first, ...others] = addresses.filter(
    (address) => !whyAddressRefused(policy, host, address),
  );
  if (first) return [first, ...others];
  const address = addresses[0] ?? throwUnknownHost();
  throw addressRefused(
    address === host ? host : `${host} (${address})`,
    whyAddressRefused(policy, host, address) as string,
  );
}

/** A socket's `lookup` that answers with addresses that were already checked. */
export function pinnedLookup(addresses: readonly [string, ...string[]]): LookupFunction {
  return (_host, { all }, done) => {
    if (all)
      done(
        null,
        addresses.map((address) => ({ address, family: isIP(address) })),
      );
    else done(null, addresses[0], isIP(addresses[0]));
  };
}
