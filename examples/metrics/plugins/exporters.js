exports.Csv = class Csv {
  static extension = { plugs: [{ contract: 'IExporter', params: { fileType: 'csv' } }] };
};

exports.Pdf = class Pdf {
  static extension = { plugs: [{ contract: 'IExporter', params: { fileType: 'pdf' } }] };
};
