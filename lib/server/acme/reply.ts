import { type AcmeProblem, problemObject } from "./problem";

export interface Reply {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** Values of the `Link` header, besides the directory's. */
  readonly links?: readonly string[];
  readonly body?: string;
}

export function jsonReply(status: number, value: object, headers?: Reply["headers"]): Reply {
  return {
    status,
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(value),
  };
}

export function problemReply(problem: AcmeProblem): Reply {
  const document = problemObject(problem);
  const headers = { "content-type": "application/problem+json", ...problem.extras.headers };
  return jsonReply(document.status, document, headers);
}

export function link(url: string, relation: string): string {
  return `<${url}>;rel="${relation}"`;
}

/** RFC 3339, in whole seconds, since some clients read no fractions. */
export function timestamp(date: Date): string {
  return date.toISOString().replace(/\.\d+/, "");
}
