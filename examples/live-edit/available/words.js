module.exports = class Words {
  count = 0;

  add(line) {
    this.count += line.split(/\s+/).filter(Boolean).length;
    return `${this.count} words`;
  }
};
