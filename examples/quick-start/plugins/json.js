module.exports = { write: (row) => JSON.stringify(row) };
