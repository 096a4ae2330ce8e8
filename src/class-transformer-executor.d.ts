declare module 'class-transformer/cjs/TransformOperationExecutor.js' {
  export class TransformOperationExecutor {
    constructor(direction: number, options: object);
    /** The properties that it would copy from `object`. It reads no value. */
    getKeys(owner: unknown, object: object, isMap: boolean): string[];
  }
}
