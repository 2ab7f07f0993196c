/** Those of RFC 8945 §6, without MD5 and the truncated ones. Plain data, so that a form can import it. */
export const TSIG_ALGORITHMS = [
  "hmac-sha256",
  "hmac-sha384",
  "hmac-sha512",
  "hmac-sha224",
  "hmac-sha1",
] as const;

export type TsigAlgorithm = (typeof TSIG_ALGORITHMS)[number];
