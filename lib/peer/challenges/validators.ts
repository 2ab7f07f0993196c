import type { Validator } from "./challenge";
import { validateDns01 } from "./dns-01";
import { validateHttp01 } from "./http-01";
import { validateTlsAlpn01 } from "./tls-alpn-01";

export const VALIDATORS = {
  "http-01": validateHttp01,
  "dns-01": validateDns01,
  "tls-alpn-01": validateTlsAlpn01,
} satisfies Record<string, Validator>;

export type ChallengeType = keyof typeof VALIDATORS;
