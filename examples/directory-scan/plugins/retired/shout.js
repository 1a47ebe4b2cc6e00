module.exports = { title: 'shout', apply: (text) => `${text}!` };
