import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";

/**
 * For `catch`, where a form has two keystores and so other names for the second one's fields. The
 * keys are an error's field or, for an error without one, its code.
 */
export function inOtherFields(fields: Partial<Record<string, string>>): (error: unknown) => never {
  return (error) => {
    const field = isKeyloftError(error) && fields[error.field ?? error.code];
    if (!field) throw error;
    throw new KeyloftError(error.code, error.message, { field });
  };
}
