module.exports = { greet: (name) => `Bonjour, ${name}` };
