/** A script with an API token. */
export class Script {
  constructor(
    readonly url: string,
    readonly token: string,
  ) {}

  at(url: string) {
    return new Script(url, this.token);
  }

  /** A GET, or with a body a POST. */
  send(path: string, body?: object) {
    const json = body && !(body instanceof FormData);
    return fetch(`${this.url}/api/v1${path}`, {
      method: body ? "POST" : "GET",
      headers: {
        authorization: `Bearer ${this.token}`,
        ...(json && { "content-type": "application/json" }),
      },
      body: json ? JSON.stringify(body) : body,
    });
  }

  /** The answer to a request that must succeed. */
  async call(path: string, body?: object) {
    const response = await this.send(path, body);
    const text = await response.text();
    if (!response.ok)
      throw Object.assign(new Error(`${path}: ${text}`), { status: response.status });
    return JSON.parse(text);
  }

  upload(file: Buffer, name: string, password: string) {
    const form = new FormData();
    form.set("file", new Blob([file]), name);
    form.set("name", name);
    form.set("password", password);
    return this.send("/keystores", form);
  }

  async createAuthority(name = "Test") {
    return (await this.call("/authorities", { name, password: "authority-password", online: true }))
      .id as string;
  }

  issue(authorityId: string, names: string) {
    return this.call(`/authorities/${authorityId}/certificates`, { names });
  }
}

/** Undefined when the connection died, so that nothing was acknowledged. Any refusal still throws. */
export function unlessCutOff<T>(request: Promise<T>) {
  return request.catch((error) => {
    if (error.status) throw error;
    return undefined;
  });
}
