const YEAR = '([1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])';
const LEAP_YEAR = '([0-9]{2}(0[48]|[2468][048]|[13579][26])|(0[48]|[2468][048]|[13579][26])00)';
const IN_ANY_YEAR =
  '((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)';

/** The days that `toDate` takes, for a database. It has no end, since `$` may let a line break pass. */
export const DAY_PATTERN = `^(${YEAR}-${IN_ANY_YEAR}|${LEAP_YEAR}-02-29)`;
