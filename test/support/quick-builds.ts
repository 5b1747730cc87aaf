// In a test file that imports this, and in its children, g++ hardly optimises, which takes a third of
// the time. It suits tests of what generated code means, and none in which native code must be fast.
// CI also runs those files with TEST_THOROUGH set, and on clang.
import path from 'node:path';

const { PATH, TEST_THOROUGH, TEST_SANITIZER } = process.env;
if (!TEST_THOROUGH && !TEST_SANITIZER) {
  process.env.TEST_REAL_PATH = PATH;
  process.env.PATH = path.join(__dirname, 'quick') + path.delimiter + PATH;
}
