// Validation is synchronous, and the app's functions may not be. So it runs in rounds: each notes
// the calls that it needs, those are made, and the next round finds their answers.
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import { decodeCursor } from '../../cursor/encoding.js';
import { UNANSWERED, type Asking } from '../../validate/asking.js';
import type { Report } from '../../validate/report.js';
import { validateQuery } from '../../validate/validate-query.js';
import { after } from '../../values/maybe-async.js';
import { Clock } from '../../values/time.js';
import { requireParams } from '../field-params.js';
import type { QuerySource } from '../origin.js';
import { expectZone, type Answers, type OpenQuestions } from './answers.js';
import { forKeys, type KeyAsking } from './key-types.js';

export interface Validated {
  /** It has no scopes yet. */
  readonly query: DynamicQueryDto;
  readonly clock: Clock;
  readonly clientClock: Clock;
  readonly isProvisional: boolean;
}

export interface Round extends Validated {
  readonly draft: Report;
  readonly open: OpenQuestions;
}

export function validated(
  source: QuerySource,
  report: Report,
  clock: Clock,
  asking?: Asking,
  keyAsking?: KeyAsking,
): Validated {
  const { raw, rules } = source.rules.catalogue.wildcards
    ? forKeys(source, report, keyAsking)
    : source;
  const clientClock = new Clock(() => pinnedTime(source) ?? clock.now(), clock.timeZone);
  const tally = { conditions: 0, listItems: 0, isProvisional: false };
  const context = { rules, settings: rules.settings, report, clock: clientClock, tally, asking };
  const query = validateQuery(context, raw.entries);
  if (query.params) requireParams(query, rules, report);
  return { query, clock, clientClock, isProvisional: tally.isProvisional };
}

/** The time of the page that gave the request's cursor, if that page depended on it. */
function pinnedTime({ raw, rules }: QuerySource): Date | undefined {
  const sent = raw.entries.find(({ parameter, value }) => parameter === 'cursor' && value.trim());
  const now = sent && decodeCursor(sent.value.trim(), rules.settings.cursorSecret)?.now;
  return now ? new Date(now) : undefined;
}

export class Rounds {
  constructor(
    private readonly source: QuerySource,
    private readonly report: Report,
    private readonly clock: Clock,
    private readonly answers: Answers | undefined,
  ) {}

  /** It runs no function. */
  next(): Round {
    const { source, clock, answers } = this;
    const { owner, settings } = source.rules;
    const draft = this.report.draft();
    const open: OpenQuestions = new Set();
    let [asking, zoned] = [answers?.asking(open), clock];
    if (settings.timeZoneOf) {
      const zone = asking!.ofRequest(settings.timeZoneOf);
      // Until the zone is known, times are wrong, and no function may get them.
      if (zone === UNANSWERED) asking = answers!.asking(new Set(open));
      else zoned = new Clock(() => clock.now(), expectZone(zone, owner));
    }
    const ofKeys: OpenQuestions = new Set();
    const keyAsking = answers && { answers, open: ofKeys };
    const { query, clientClock, isProvisional } = validated(
      source,
      draft,
      zoned,
      asking,
      keyAsking,
    );
    // Until the keys' types are known, their values are mere text, and no function may get them.
    if (ofKeys.size > 0)
      return { query, clock: zoned, clientClock, isProvisional, draft, open: ofKeys };
    const needsNoDefault = draft.hasFailed && (!settings.timeZoneOf || zoned !== clock);
    for (const question of needsNoDefault ? open : [])
      if (!question.isOfValue) open.delete(question);
    return { query, clock: zoned, clientClock, isProvisional, draft, open };
  }

  /** The first round, from this one on, that lacks no answer or is past a limit. */
  last(round: Round): Round | Promise<Round> {
    if (round.open.size === 0 || round.draft.isPastLimit) return round;
    return after(this.answers!.run(round.open), () => this.last(this.next()));
  }
}
