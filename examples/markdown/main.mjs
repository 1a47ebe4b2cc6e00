// Renders a Markdown file with the plugins of app.config.yaml: npm start [-- FILE]
import { readFileSync } from 'node:fs';
import MarkdownIt from 'markdown-it';
import { PluginError, PluginFactory } from 'plugin-block';

const file = process.argv[2] ?? new URL('sample.md', import.meta.url);

try {
  const markdown = new MarkdownIt();
  for (const plugin of PluginFactory.getManager().getPlugins()) markdown.use(plugin);
  process.stdout.write(markdown.render(readFileSync(file, 'utf8')));
} catch (error) {
  if (!(error instanceof PluginError) && !error.syscall) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
