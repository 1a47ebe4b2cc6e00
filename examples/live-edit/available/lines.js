module.exports = class Lines {
  count = 0;

  add() {
    return `${++this.count} lines`;
  }
};
