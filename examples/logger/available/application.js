// An application with a slot for a logger. It works whether or not the slot is filled.
module.exports = class Application {
  static extension = {
    plugs: [{ contract: 'Startup' }],
    slots: [{ contract: 'ILogger', onPlugged: 'useLogger', onUnplugged: 'dropLogger' }],
  };

  useLogger({ object, params }) {
    this.log = (message) => object.log(formatTime(params.timeFormat), message);
  }

  dropLogger() {
    this.log = undefined;
  }

  run(context) {
    let job = 0;
    context.setInterval(
      () => {
        console.log(`job ${++job}`);
        this.log?.(`job ${job} is done`);
      },
      Number(process.env.JOB_MS ?? 1000),
    );
  }
};

function formatTime(format) {
  const now = new Date();
  const parts = { HH: now.getHours(), mm: now.getMinutes(), ss: now.getSeconds() };
  return format.replace(/HH|mm|ss/g, (part) => String(parts[part]).padStart(2, '0'));
}
