/** What a module's return values (PKCS#11 v2.40 §5.1) mean to the person who reads them. */
import { type ErrorCode, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";

const MEANINGS: readonly (readonly [values: RegExp, code: ErrorCode, message: string])[] = [
  [
    /^CKR_PIN_(INCORRECT|INVALID|LEN_RANGE)$/,
    "wrong-password",
    "The token refused the PIN. Check it before you try again: a few wrong PINs lock a token.",
  ],
  [
    /^CKR_PIN_(LOCKED|EXPIRED)$/,
    "wrong-password",
    "The token's PIN is locked or has expired. Have a new one set with the token's own tools.",
  ],
  [
    /^CKR_USER_PIN_NOT_INITIALIZED$/,
    "configuration",
    "The token has no user PIN yet. Set one with the token's own tools.",
  ],
  [
    /^CKR_(TOKEN_WRITE_PROTECTED|SESSION_READ_ONLY|ACTION_PROHIBITED)$/,
    "unsupported",
    "The token does not allow this change. Make it with the token's own tools.",
  ],
  [/^CKR_DEVICE_MEMORY$/, "limit-exceeded", "The token is full. Delete something from it."],
  [
    /^CKR_(ATTRIBUTE_|TEMPLATE_|MECHANISM_|CURVE_|DOMAIN_PARAMS|DATA_LEN|FUNCTION_NOT_SUPPORTED|KEY_(SIZE|TYPE|FUNCTION))/,
    "unsupported",
    "The token refused this key, algorithm or attribute. Choose one that it supports.",
  ],
];

/** `failure` is a return value's name, such as CKR_DEVICE_ERROR. */
export function callFailed(call: string, failure: string): KeyloftError {
  const [, code, message] = MEANINGS.find(([values]) => values.test(failure)) ?? [
    undefined,
    "unavailable",
    "The token failed. Check that it is connected and running.",
  ];
  return new KeyloftError(code, `${message} (${call}: ${visible(failure)})`);
}

export function loadFailed(path: string, failure: string): KeyloftError {
  if (failure === "NO_BINDING") {
    return new KeyloftError(
      "configuration",
      'PKCS#11 tokens need the optional package pkcs11js, which is not installed. Install a C++ compiler, make and Python, then install Keyloft again, or run "npm install pkcs11js" in its folder.',
    );
  }
  if (failure.startsWith("CKR_")) return callFailed("C_Initialize", failure);
  return new KeyloftError(
    "configuration",
    `${visible(path)} cannot be loaded as a PKCS#11 module. Check that it is the vendor's library for this system. (${visible(failure)})`,
  );
}

/** Whether the token or its module is out of reach, as opposed to refusing one request. */
export function isOutage(error: unknown): error is KeyloftError {
  return isKeyloftError(error) && ["unavailable", "timeout", "configuration"].includes(error.code);
}
