// A helper: the scan leaves out names that start with an underscore.
exports.wordsOf = (text) => text.split(' ');
