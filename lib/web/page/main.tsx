import { render } from 'preact';
import { App } from './app';
import { followDocument } from './configuration/draft';
import { sample, SAMPLE_PAUSE } from './metrics/series';
import { refreshSession, repeat } from './session';
import 'uplot/dist/uPlot.min.css';
import './styles/base.css';
import './styles/composition.css';
import './styles/configuration.css';
import './styles/members.css';
import './styles/metrics.css';
import './styles/plugins.css';
import './styles/narrow.css';

void repeat(async () => {
  await refreshSession();
  await followDocument();
}, 500);
void repeat(sample, SAMPLE_PAUSE);

render(<App />, document.body);
