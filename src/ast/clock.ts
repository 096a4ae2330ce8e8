/** What `now` means. It is read when something first asks for it, and stays the same after that. */
export class Clock {
  /** Undefined until something has asked. */
  reading: Date | undefined;

  constructor(private readonly read: () => Date = () => new Date()) {}

  now(): Date {
    return (this.reading ??= this.read());
  }
}
