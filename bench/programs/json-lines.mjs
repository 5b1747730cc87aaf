// It parses JSON, and so stays in JS.
import { random, report, word } from './common.mjs';

const events = Array.from({ length: 1000 }, () =>
  JSON.stringify({ user: word(8), amount: 100 * random(), tags: [word(4), word(4)] }),
);

report(() => {
  let total = 0;
  // #pragma omp parallel for
  for (let i = 0; i < 1_500_000; i++) total += JSON.parse(events[i % events.length]).amount;
  return total;
});
