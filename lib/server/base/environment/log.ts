import { type Logger, pino } from "pino";

/**
 * Keeps an error's kind and where it arose. Its message is dropped, because libraries quote their
 * arguments in messages, and an argument may be a password or a key.
 */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const headerLines = error.message.split("\n").length;
  const stack = error.stack
    ?.split("\n")
    .slice(headerLines)
    .filter((line) => /^\s+at /.test(line));
  return {
    type: error.name,
    code: (error as { code?: unknown }).code,
    stack: stack?.map((line) => line.trim()),
    cause: error.cause === undefined ? undefined : describeError(error.cause),
  };
}

/** JSON lines on standard error. Log an error as `{ error }`. */
export function createLog(level: string): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { error: describeError },
    },
    process.stderr,
  );
}
