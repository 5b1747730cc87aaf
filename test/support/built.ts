// The compiler as it ships. From `lib`, each test file would transform and load all its modules anew.
export { translate } from '../../dist/pipeline.js';
export { rewrite } from '../../dist/rewrite.js';
