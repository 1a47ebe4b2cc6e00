exports.decorate = (text) => text.toUpperCase();
