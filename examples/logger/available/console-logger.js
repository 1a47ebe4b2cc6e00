module.exports = class ConsoleLogger {
  static extension = {
    plugs: [{ contract: 'ILogger', params: { timeFormat: 'HH:mm:ss' } }],
  };

  log(time, message) {
    console.log(`[${time}] ${message}`);
  }
};
