import { setTimeout as sleep } from 'node:timers/promises';

const isObject = (value) => typeof value === 'object' && value !== null;

const copied = (value) =>
  Array.isArray(value)
    ? value.map(copied)
    : isObject(value)
      ? Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, copied(inner)]))
      : value;

function shouted(value) {
  if (!isObject(value)) return typeof value === 'string' ? value.toUpperCase() : value;
  for (const key of Object.keys(value)) value[key] = shouted(value[key]);
  return value;
}

let calls = 0;
let first;

/** What pipes of an app do to an argument, from the usual to the absurd. */
export const FOREIGN_PIPES = {
  'copies it': copied,
  'copies it with its prototype': (value) =>
    isObject(value) ? Object.assign(Object.create(Object.getPrototypeOf(value)), value) : value,
  'sends it through JSON': (value) => value && JSON.parse(JSON.stringify(value)),
  'changes its text in place': shouted,
  'copies it, and takes its time': (value) => sleep(7 - (calls++ % 7), copied(value)),
  'returns nothing': () => undefined,
};

/** It answers every call with the first value that it saw. */
export const stuckPipe = { transform: (value) => (first ??= value) };
