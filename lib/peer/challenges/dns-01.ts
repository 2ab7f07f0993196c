/** RFC 8555 §8.4. */
import { keyAuthorizationDigest, type Validator } from "./challenge";
import { lookUpText } from "./name-server";

export const validateDns01: Validator = async (challenge, options) => {
  const name = `_acme-challenge.${challenge.host}`;
  let records: string[];
  try {
    records = await lookUpText(name, options);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === "ECANCELLED" || code === "ETIMEOUT" ? "no answer in time" : code;
    return {
      type: "dns",
      detail: `The TXT record of ${name} could not be looked up (${cause}). Check the name servers of that zone.`,
    };
  }
  if (records.includes(keyAuthorizationDigest(challenge).toString("base64url"))) return undefined;
  if (records.length === 0) {
    return {
      type: "dns",
      detail: `${name} has no TXT record. Add it, and wait until Keyloft's name server can see it.`,
    };
  }
  return {
    type: "incorrectResponse",
    detail: `No TXT record of ${name} has this challenge's value. Set the new one, and wait until old answers have expired.`,
  };
};
