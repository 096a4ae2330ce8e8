/** What is needed of an `AbortSignal`. */
export type Signal = Pick<AbortSignal, 'throwIfAborted'>;

/** Aborted once the client has left. */
export interface RequestSignal extends Signal {
  /** Whether `error` came from this signal, while a stream was being piped to that client. */
  endedDownload(error: unknown): boolean;
}
