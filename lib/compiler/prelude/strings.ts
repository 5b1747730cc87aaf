// The methods of strings. See intrinsics.ts for the rules.
import type { Dollar } from './intrinsics.js';

declare const $: Dollar;

export const STRING_METHODS = {
  charCodeAt(this: string, index = 0): number {
    const at = Math.trunc(index) || 0;
    return at >= 0 && at < this.length ? $.codeAt(this, at) : NaN;
  },

  codePointAt(this: string, index = 0): number | undefined {
    const [high, low] = [this.charCodeAt(index), this.charCodeAt((Math.trunc(index) || 0) + 1)];
    if (Number.isNaN(high)) return undefined;
    return high >> 10 === 0x36 && low >> 10 === 0x37
      ? 0x10000 + ((high & 1023) << 10) + (low & 1023)
      : high;
  },

  charAt(this: string, index = 0): string {
    return this[Math.trunc(index) || 0] ?? '';
  },

  at(this: string, index = 0): string | undefined {
    const whole = Math.trunc(index) || 0;
    return this[whole < 0 ? whole + this.length : whole] ?? undefined;
  },

  slice(this: string, start = 0, end = this.length): string {
    const begin = $.relative(start, this.length);
    return $.view(this, begin, $.distance(begin, $.relative(end, this.length)));
  },

  substring(this: string, start = 0, end = this.length): string {
    const [a, b] = [Math.max(start || 0, 0), Math.max(end || 0, 0)];
    return this.slice(Math.min(a, b), Math.max(a, b));
  },

  indexOf(this: string, part: string, start = 0): number {
    for (let i = $.relative(Math.max(start, 0), this.length); i <= this.length; i++)
      if ($.occursAt(this, part, i)) return i;
    return -1;
  },

  includes(this: string, part: string, start = 0): boolean {
    return this.indexOf(part, start) >= 0;
  },

  startsWith(this: string, part: string, start = 0): boolean {
    return $.occursAt(this, part, $.relative(Math.max(start, 0), this.length));
  },

  endsWith(this: string, part: string, end = this.length): boolean {
    return $.occursAt(this, part, $.relative(Math.max(end, 0), this.length) - part.length);
  },
};
