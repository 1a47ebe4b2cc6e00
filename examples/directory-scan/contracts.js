const { defineContract } = require('plugin-block');

exports.IFilter = defineContract('IFilter', { methods: ['apply'], properties: ['title'] });
