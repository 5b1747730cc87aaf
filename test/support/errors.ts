import { expect } from 'vitest';

/** Matches an error by its class name, its code and a part of its message. */
export function coded(name, code, message = /./) {
  return { name, code, message: expect.stringMatching(message) };
}
