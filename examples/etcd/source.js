const { EtcdConfigurationSource } = require('plugin-block/etcd');

exports.openSource = (options) =>
  new EtcdConfigurationSource({
    endpoints: process.env.ETCD_ENDPOINTS,
    key: '/my-app/config',
    baseDirectory: __dirname,
    ...options,
  });
