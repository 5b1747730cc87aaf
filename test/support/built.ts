// The compiler as it ships. From `lib`, each test file would transform and load all its modules anew.
import { setFlagsFromString } from 'node:v8';

export { translate } from '../../dist/pipeline.js';
export { rewrite } from '../../dist/rewrite.js';

// It runs too briefly to repay V8's optimiser, whose threads would double the CPU time.
setFlagsFromString('--no-opt');
