// In a test file that imports this, and in its children, neither g++ nor V8 optimises.
// A build then takes less than half the CPU time. It suits tests of what generated code means, and none
// in which code must be fast. CI also runs those files with TEST_THOROUGH set, and on clang.
import path from 'node:path';
import { setFlagsFromString } from 'node:v8';

const { PATH, TEST_THOROUGH, TEST_SANITIZER } = process.env;
if (!TEST_THOROUGH && !TEST_SANITIZER) {
  process.env.TEST_REAL_PATH = PATH;
  process.env.PATH = path.join(__dirname, 'quick') + path.delimiter + PATH;
  process.env.TEST_NODE_FLAG = '--no-opt';
  setFlagsFromString('--no-opt');
}
