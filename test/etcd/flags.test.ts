import { Project } from '../support/project';

// Each is refused before anything connects.
const etcd = ['--etcd', 'http://127.0.0.1:1'];
const both = [...etcd, '--key', '/app'];

it.each([
  [['status'], {}, /needs both --etcd and --key/],
  [['list', ...etcd], {}, /needs both --etcd and --key/],
  [['graph', '--directory', '.', '--key', '/app'], {}, /needs both --etcd and --key/],
  [['--config', 'app.config.yaml', 'validate', ...both], {}, /take the place of --config/],
  [['init', ...both], {}, /cannot write to etcd/],
  [['status', ...both], { ETCDCTL_USER: 'app' }, /there is no password/],
  [
    ['status', '--etcd', '127.0.0.1:1', '--key', '/app'],
    { ETCDCTL_CACERT: 'gone' },
    /ETCDCTL_CACERT/,
  ],
])('refuses %j with the variables %j', async (args, env, message) => {
  expect(await new Project().command(args, { env })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});
