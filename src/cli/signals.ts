/** Resolves on SIGTERM or Ctrl-C. Later ones are ignored: npm passes Ctrl-C on, so it arrives twice. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => resolve());
  });
}
