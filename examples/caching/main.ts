import { ConfigurationSourceFactory } from 'plugin-block';
import { CacheFactory } from './caching-block';

const factory = new CacheFactory(ConfigurationSourceFactory.create());
const keys = ['a', 'b', 'c'];

for (const cache of [factory.createDefault(), factory.create('roomy')]) {
  for (const key of keys) cache.set(key, key.toUpperCase());
  console.log(keys.map((key) => cache.get(key) ?? '-').join(' '));
}
