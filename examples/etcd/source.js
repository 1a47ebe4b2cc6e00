const { EtcdConfigurationSource } = require('plugin-block/etcd');

module.exports = new EtcdConfigurationSource({
  endpoints: process.env.ETCD_ENDPOINTS,
  key: '/my-app/config',
  baseDirectory: __dirname,
});
