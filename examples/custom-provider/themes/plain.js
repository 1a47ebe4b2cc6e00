exports.decorate = (text) => text;
