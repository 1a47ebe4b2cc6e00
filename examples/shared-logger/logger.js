exports.Logger = class Logger {
  #lines = 0;

  constructor(prefix) {
    this.prefix = prefix;
  }

  log(text) {
    console.log(`${this.prefix} ${++this.#lines}: ${text}`);
  }

  dispose() {
    this.log('closing the log');
  }
};
