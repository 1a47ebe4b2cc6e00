// The echo of isolation.js: a plugin, or a program that serves it over Node's channel.
const echo = (value) =>
  value === 'process' ? { pid: process.pid, rss: process.memoryUsage.rss() } : value;

module.exports = class Echo {
  async echo(value) {
    return echo(value);
  }
};

if (process.argv[2] === 'bare') process.on('message', (value) => process.send(echo(value)));
if (process.argv[2] === 'birpc') {
  import('birpc').then(({ createBirpc }) => {
    const channel = {
      post: (data) => process.send(data),
      on: (take) => process.on('message', take),
    };
    createBirpc({ echo }, channel);
    process.send('ready');
  });
}
