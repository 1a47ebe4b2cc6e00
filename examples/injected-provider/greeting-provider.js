const { PluginProvider } = require('plugin-block');

exports.GreetingProvider = class GreetingProvider extends PluginProvider {
  constructor(language) {
    super();
    this.language = language;
  }

  discover() {
    return [`./greetings/${this.language}.js`];
  }
};
