exports.Reports = class Reports {
  static extension = {
    plugs: [{ contract: 'Startup' }],
    slots: [{ contract: 'IExporter', multiple: true }],
  };

  run() {}
};
