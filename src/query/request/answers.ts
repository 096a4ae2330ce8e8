import type { FromRequest } from '../../rules/options.js';
import { UNANSWERED, type Asking } from '../../validate/asking.js';
import { isThenable } from '../../values/maybe-async.js';
import { resolvedZone } from '../../values/zone-names.js';
import type { Caller } from './caller.js';
import { unlessRunning } from './waiting.js';

/** A long list of values must not take all the connections of a pool. */
const MOST_AT_ONCE = 4;

/** One call of one function. It is made at most once. */
class Question {
  answer: unknown = UNANSWERED;
  private running: Promise<unknown> | undefined;

  constructor(
    private readonly call: () => unknown,
    /** Such a function may refuse its value, so it runs though the request has other errors. */
    readonly isOfValue: boolean,
  ) {}

  /** It gives a promise only if the function has not ended. */
  start(): Promise<unknown> | undefined {
    if (this.answer !== UNANSWERED) return undefined;
    if (this.running) return this.running;
    const result = this.call();
    if (!isThenable(result)) return void (this.answer = result);
    return (this.running = Promise.resolve(result).then((answer) => (this.answer = answer)));
  }
}

/** What the functions in the rules have returned for one request. Scopes are kept by `ScopeCalls`. */
export class Answers {
  private readonly questions = new Map<object, Map<string, Question>>();

  constructor(readonly caller: Caller) {}

  /** For one pass of validation. It runs nothing, and adds what it could not answer to `open`. */
  asking(open: Set<Question>): Asking {
    const { caller } = this;
    const answerTo = <T>(question: Question): T | typeof UNANSWERED => {
      if (question.answer === UNANSWERED) open.add(question);
      return question.answer as T;
    };
    return {
      ofValue: (fn, key, call) =>
        answerTo(this.question(fn, key, () => call(caller.filterTools()), true)),
      ofRequest: (fn) => answerTo(this.ofRequest(fn)),
      get isWaiting() {
        return open.size > 0;
      },
      isSent: (value) => caller.sent.has(value),
    };
  }

  /** Runs the function if it has not run. If it has not ended, this throws as `unlessRunning` does. */
  now<T>(fn: FromRequest<T>, what: string): T {
    const question = this.ofRequest(fn);
    unlessRunning(question.start(), what);
    return question.answer as T;
  }

  /** It gives a promise only if a function does. After a failure, no more are started. */
  run(open: ReadonlySet<Question>): Promise<unknown> | undefined {
    const left = open.values();
    let hasFailed = false;
    const fail = (error: unknown): never => {
      hasFailed = true;
      throw error;
    };
    const work = (): Promise<unknown> | undefined => {
      try {
        for (const question of left) {
          if (hasFailed) break;
          if (this.caller.isAbandoned) throw new Error('Nobody waits for this query');
          const running = question.start();
          if (running) return running.then(work, fail);
        }
      } catch (error) {
        fail(error);
      }
    };
    const workers: Promise<unknown>[] = [];
    for (let worker; workers.length < MOST_AT_ONCE && (worker = work());) {
      // If the next function throws at once, nobody would handle this one's rejection.
      worker.catch(() => undefined);
      workers.push(worker);
    }
    return workers.length > 0 ? Promise.all(workers) : undefined;
  }

  private ofRequest(fn: FromRequest<unknown>): Question {
    return this.question(fn, '', () => this.caller.callForFilter(fn), false);
  }

  private question(fn: object, key: string, call: () => unknown, isOfValue: boolean): Question {
    const own = this.questions.get(fn) ?? new Map<string, Question>();
    if (!own.has(key)) this.questions.set(fn, own.set(key, new Question(call, isOfValue)));
    return own.get(key)!;
  }
}

export type OpenQuestions = Set<Question>;

/** What a `timeZone` function returned. A guess at the zone would give other rows. */
export function expectZone(answer: unknown, owner: string): string {
  const zone = typeof answer === 'string' && resolvedZone(answer);
  if (zone) return zone;
  throw new Error(`Invalid timeZone for ${owner}: "${String(answer)}" is not an IANA time zone`);
}
