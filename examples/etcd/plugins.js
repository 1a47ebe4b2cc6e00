exports.csv = { title: 'CSV' };
exports.pdf = { title: 'PDF' };
