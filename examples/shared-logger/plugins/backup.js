exports.Backup = class Backup {
  static inject = ['ILogger'];

  constructor(logger) {
    this.logger = logger;
  }

  run() {
    this.logger.log('backing up');
  }
};
