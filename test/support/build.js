const { execFileSync } = require('node:child_process');
const { join } = require('node:path');

// Tests that start a process run the built package.
module.exports = () => {
  execFileSync(process.execPath, [join(__dirname, '../../scripts/build.mjs'), '--quick'], {
    stdio: 'inherit',
  });
};
