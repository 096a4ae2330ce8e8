/** The part of class-validator's `ValidationError` that is read here. */
export interface ErrorNode {
  readonly property?: string;
  readonly constraints?: Readonly<Record<string, string>>;
  readonly contexts?: Readonly<Record<string, unknown>>;
  readonly children?: readonly ErrorNode[];
}
