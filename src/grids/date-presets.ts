/** The start of the first day, and of the day after the last, in the browser's time zone. */
export type Days = readonly [from: Date, until: Date];

type Preset = (today: Date) => Days;

const shifted = (date: Date, months: number, days = 0): Date =>
  new Date(date.getFullYear(), date.getMonth() + months, date.getDate() + days);

/** 0 is Sunday. It follows the browser's language, as in AG Grid, and is Monday where that is unknown. */
function firstWeekday(): number {
  const { navigator } = globalThis as {
    navigator?: { languages?: readonly string[]; language?: string };
  };
  try {
    const locale: Intl.Locale & { getWeekInfo?(): { firstDay: number } } = new Intl.Locale(
      navigator!.languages?.[0] ?? navigator!.language!,
    );
    return (locale.getWeekInfo?.().firstDay ?? 1) % 7;
  } catch {
    return 1;
  }
}

const day =
  (steps: number): Preset =>
  (today) => [shifted(today, 0, steps), shifted(today, 0, steps + 1)];

const week =
  (steps: number): Preset =>
  (today) => {
    const start = steps * 7 - ((today.getDay() - firstWeekday() + 7) % 7);
    return [shifted(today, 0, start), shifted(today, 0, start + 7)];
  };

const months =
  (length: number) =>
  (steps: number): Preset =>
  (today) => {
    const start = new Date(
      today.getFullYear(),
      (Math.floor(today.getMonth() / length) + steps) * length,
    );
    return [start, shifted(start, length)];
  };

const since =
  (monthsAgo: number, daysAgo = 0): Preset =>
  (today) => [shifted(today, -monthsAgo, -daysAgo), shifted(today, 0, 1)];

const PERIODS = { Week: week, Month: months(1), Quarter: months(3), Year: months(12) };

export const DATE_PRESETS: Readonly<Record<string, Preset>> = {
  yesterday: day(-1),
  today: day(0),
  tomorrow: day(1),
  ...Object.fromEntries(
    Object.entries(PERIODS).flatMap(([name, period]) =>
      ['last', 'this', 'next'].map((which, index) => [which + name, period(index - 1)]),
    ),
  ),
  yearToDate: (today) => [new Date(today.getFullYear(), 0), shifted(today, 0, 1)],
  last7Days: since(0, 7),
  last30Days: since(0, 30),
  last90Days: since(0, 90),
  last6Months: since(6),
  last12Months: since(12),
  last24Months: since(24),
};

export function dayText(date: Date): string {
  return new Date(Date.UTC(date.getFullYear(), date.getMonth(), date.getDate()))
    .toJSON()
    .slice(0, 10);
}
