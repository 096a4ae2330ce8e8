/** A Nest logger that keeps what is logged as a warning or an error. */
export function recordingLogger() {
  const lines = [];
  const keep = (message) => void lines.push(String(message));
  return { lines, logger: { log: () => undefined, warn: keep, error: keep } };
}
