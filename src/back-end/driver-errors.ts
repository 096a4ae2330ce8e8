// The errors of drivers that the library acts on. Any other is passed on as it is.
import { QueryTimeoutError } from '../errors/query-timeout.error.js';

/** An error has a sign if it has all of its properties. A pattern stands for any text that it matches. */
interface Sign {
  readonly code?: string | number | RegExp;
  readonly errno?: number;
  readonly routine?: string | RegExp;
  readonly where?: RegExp;
  readonly severity?: string;
  readonly name?: string;
  readonly message?: string | RegExp;
  /** For what Prisma gives no code for. Other libraries' messages may quote a client's value. */
  readonly prismaMessage?: RegExp;
}

const SIGNS = {
  timeout: [
    { code: '57014' }, // PostgreSQL
    { prismaMessage: /\b57014\b/ },
    { errno: 1969 }, // MariaDB
    { errno: 3024 }, // MySQL
    { errno: 1317 }, // MySQL, while it counts a whole table
    { code: 50 }, // MongoDB
    { name: 'MongoOperationTimeoutError' },
  ],
  /** `pg` has stopped waiting, at its `query_timeout`, while the server works on. */
  driverGaveUp: [{ message: 'Query read timeout' }],
  /** PostgreSQL is closing the connection. `severity` is in the server's language. */
  connectionEnded: [{ severity: 'FATAL' }, { code: '57P01', routine: 'ProcessInterrupts' }],
  transactionAborted: [{ code: '25P02' }],
  syntax: [{ code: '42601' }],
  unknownEnumValue: [{ routine: 'enum_in' }, { prismaMessage: /invalid input value for enum/ }],
  /** A value, such as an emoji, that a column's or a database's character set cannot hold. */
  unconvertibleText: [
    { code: '22P05' }, // PostgreSQL
    ...[1267, 1270, 1271, 3988].map((errno) => ({ errno })), // MySQL and MariaDB
    {
      prismaMessage:
        /Illegal mix of collations .*COERCIBLE|Conversion from collation .* impossible/,
    },
  ],
  beyondLatin1: [{ code: '22P05', message: /UTF8.*LATIN1\b/ }],
  /** PostgreSQL has read a value as an integer, and it is none or too large. */
  unfitInteger: [
    { routine: /^(pg_strtoint|pg_atoi|scanint8)/ },
    { prismaMessage: /(syntax|range) for type (smallint|integer|bigint)/ },
  ],
  /** PostgreSQL has read a stored text as a double, and it is too large or too small. */
  unfitDouble: [
    { code: '22003', routine: /^float8in/ },
    { prismaMessage: /out of range for type double precision/ },
  ],
  /** PostgreSQL refuses a parameter for its type or its domain, or a character for its encoding. */
  unfitValue: [
    { code: /^(22...|23514)$/, where: /^.*\$\d+.*$/ },
    { code: '22P05', message: /UTF8\W.*\W(LATIN|WIN|ISO_|KOI|EUC_)/ },
  ],
  /** An overflow, a division by zero, a vector of another length, or a bad full-text query. */
  failedComputation: [
    { code: /^22...$/ }, // PostgreSQL
    { errno: 1690 }, // MySQL and MariaDB
    { errno: 1064, message: /\bsyntax error, unexpected/ },
    { name: 'MongoServerError', message: /can't \$(divide|mod) by zero/ },
  ],
  tooManyValues: [{ code: 'P2029' }],
} satisfies Record<string, readonly Sign[]>;

export type DriverError = keyof typeof SIGNS;

type Properties = Readonly<Record<string, unknown>>;

const fits = (found: unknown, wanted: unknown): boolean =>
  wanted instanceof RegExp ? typeof found === 'string' && wanted.test(found) : found === wanted;

function hasSign(error: Properties, { prismaMessage, ...properties }: Sign): boolean {
  if (prismaMessage) return 'clientVersion' in error && prismaMessage.test(String(error.message));
  return Object.entries(properties).every(
    ([name, value]) =>
      fits(error[name], value) || (name === 'code' && fits(error.originalCode, value)),
  );
}

/** Prisma has the driver's code only in its message. */
function withinPrisma(error: Properties): Properties {
  const [, code] = ('clientVersion' in error && /Code: `(\w+)`/.exec(String(error.message))) || [];
  return { code, errno: Number(code), message: error.message };
}

/** An ORM may have wrapped the driver's error, as its `parent` or its `cause`. */
export function isDriverError(error: unknown, kind: DriverError): boolean {
  const own = Object(error) as Properties;
  return [own, own.parent, own.cause, withinPrisma(own)].some((layer) =>
    SIGNS[kind].some((sign) => hasSign(Object(layer) as Properties, sign)),
  );
}

/** What to throw in place of the error of a statement that ran under a timeout of `ms`. */
export const asTimeout = (error: unknown, ms: number | undefined): unknown =>
  ms && isDriverError(error, 'timeout') ? new QueryTimeoutError(ms, error) : error;

/** `backEnd` completes "cannot be enforced on". */
export const timeoutUnavailable = (backEnd: string, advice?: string): Error =>
  new Error(
    `statementTimeout cannot be enforced on ${backEnd}. Leave it out, and set a timeout in the database or its driver${advice ? `. ${advice}` : ''}`,
  );
