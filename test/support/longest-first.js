// On a fresh machine jest knows no times, and would leave one core idle while a long file runs last.
const { default: Sequencer } = require(require.resolve('@jest/test-sequencer', { paths: [require.resolve('jest')] }));

const LONGEST = [
  /usage\/docs/,
  /e2e\//,
  /usage\//,
  /yarn\//,
  /\.slow\./,
  /released\.test|stacks\.test|sizing\.test/,
  /./,
];
const rank = ({ path }) => LONGEST.findIndex((pattern) => pattern.test(path));

module.exports = class extends Sequencer {
  sort(tests) {
    return super.sort(tests).sort((a, b) => rank(a) - rank(b));
  }
};
