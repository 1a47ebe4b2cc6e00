import { Runtime } from 'plugin-block';
import { openWebConsole } from 'plugin-block/ui';

const runtime = new Runtime({ directories: ['examples/logger/available'], watch: true });
const web = await openWebConsole(runtime, { readOnly: true });
console.log(web.url);
await runtime.start();

process.once('SIGINT', async () => {
  await web.close();
  await runtime.stop();
});
