const { wordsOf } = require('./_words.js');

module.exports = { title: 'backwards', apply: (text) => wordsOf(text).reverse().join(' ') };
