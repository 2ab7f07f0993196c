declare module "proper-lockfile" {
  /** Resolves to the function that releases the lock. */
  export function lock(
    file: string,
    options: { lockfilePath: string; realpath: boolean; stale: number; retries: object },
  ): Promise<() => Promise<void>>;
}
