import { Logger, StreamableFile } from '@nestjs/common';
import { AsyncResource } from 'node:async_hooks';
import { isClientLeft } from '../requests/client-left.js';
import { SERIALIZE_ROWS, type RowSerializer } from '../serializer/serialize-downloads.js';
import { DownloadStream } from './download-stream.js';
import { FORMATS, type ExportOptions, type Writer } from './formats.js';
import type { RowSource } from './row-source.js';

const logger = new Logger('exportRows');

function report(error: unknown): void {
  if (isClientLeft(error)) return;
  const { message = error, stack } = Object(error) as Partial<Error>;
  logger.error(`An export was cut short: ${String(message)}`, stack);
}

/** The text of a download. The route's serializers are added after the handler has returned. */
class Content {
  private readonly serializers: RowSerializer[] = [];
  private start: { readonly writer: Writer; readonly text: string } | undefined;
  /** The handler's asynchronous context. A generator, a `toJSON` or a serializer may read a tenant from it. */
  private readonly context = new AsyncResource('DynamicQuery');

  constructor(
    private readonly source: RowSource,
    private readonly options: ExportOptions,
  ) {}

  add(serializer: RowSerializer): void {
    this.serializers.push(serializer);
    this.start = undefined;
  }

  first(): string {
    try {
      return (this.start ??= this.context.runInAsyncScope(() => this.begin())).text;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  next(): Promise<string | undefined> {
    return this.context.runInAsyncScope(async () => {
      const { done, value } = await this.source.next();
      return done ? undefined : this.start!.writer.line(this.serialized(value));
    });
  }

  close(): void {
    this.context.runInAsyncScope(() => this.source.close()).catch(report);
  }

  readonly report = report;

  private begin(): NonNullable<Content['start']> {
    const rows = this.source.ahead.map((row) => this.serialized(row));
    const serializers = this.serializers.map(({ options }) => options);
    const preview = { rows, plan: this.source.plan, serializers };
    const writer = FORMATS[this.options.format].writer(preview, this.options);
    return { writer, text: writer.header + rows.map((row) => writer.line(row)).join('') };
  }

  private serialized(row: unknown): unknown {
    return this.serializers.reduce((value, { toPlain }) => toPlain(value), row);
  }
}

/**
 * Nest asks for the stream or the headers before it sets any header. The first rows are written
 * then, so that a row that cannot be written is still an ordinary 500.
 */
export class Download extends StreamableFile {
  readonly #content: Content;

  constructor(source: RowSource, options: ExportOptions) {
    const content = new Content(source, options);
    super(new DownloadStream(content), {
      type: FORMATS[options.format].type,
      disposition: contentDisposition(options.filename),
    });
    this.#content = content;
    // Nest's own handler may end the response as if it were whole, and its logger notes clients that leave.
    this.handleError = (_, response) => void (response as { destroy?(): void }).destroy?.();
    this.logError = () => undefined;
  }

  [SERIALIZE_ROWS](serializer: RowSerializer): void {
    this.#content.add(serializer);
  }

  override getStream(): ReturnType<StreamableFile['getStream']> {
    this.#content.first();
    return super.getStream();
  }

  override getHeaders(): ReturnType<StreamableFile['getHeaders']> {
    this.#content.first();
    return super.getHeaders();
  }
}

/** RFC 6266: a name in plain ASCII for every client, and the real one for those that read it. */
export function contentDisposition(filename: string | undefined): string {
  if (!filename) return 'attachment';
  // No folders, no half of a surrogate pair, and no marks that would disguise the extension.
  const name = filename.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}/\\]/gu, '_');
  const ascii = name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]|["%]/gu, '_');
  const plain = `attachment; filename="${ascii}"`;
  if (ascii === name) return plain;
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `${plain}; filename*=UTF-8''${encoded}`;
}
