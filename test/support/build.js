const { execFileSync } = require('node:child_process');
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');

// Tests that start a process run the built package.
module.exports = ({ testPathPatterns }, { rootDir }) => {
  const chosen = testPathPatterns.toExecutor({ rootDir });
  // The declarations take longest, and only a test that runs tsc reads them.
  const needsDeclarations = readdirSync(join(rootDir, 'test'), { recursive: true })
    .map((name) => join(rootDir, 'test', name))
    .filter((file) => file.endsWith('.test.ts') && chosen.isMatch(file))
    .some((file) => /\btsc\b/.test(readFileSync(file, 'utf8')));
  const flags = needsDeclarations ? ['--quick', '--declarations'] : ['--quick'];
  execFileSync(process.execPath, [join(rootDir, 'scripts/build.mjs'), ...flags], {
    stdio: 'inherit',
  });
};
