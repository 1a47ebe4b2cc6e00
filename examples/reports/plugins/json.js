module.exports = class Json {
  static extension = {
    plugs: [{ contract: 'IExporter', params: { fileType: 'json' } }],
    before: ['Csv'],
  };

  write(rows) {
    return JSON.stringify(rows);
  }
};
