// It uses a Map and `split`, and so stays in JS.
import { report, word } from './common.mjs';

const sentence = () => Array.from({ length: 40 }, () => word(3)).join(' ');
const sentences = Array.from({ length: 500 }, sentence);
const lines = Array.from({ length: 250_000 }, (_, i) => sentences[i % 500]);

report(() => {
  const counts = new Map();
  // #pragma omp parallel for
  for (const line of lines)
    for (const one of line.split(' ')) counts.set(one, (counts.get(one) ?? 0) + 1);
  return counts.size + counts.get('aaa');
});
