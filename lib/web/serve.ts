import type { Application } from './application';
import { createApi } from './endpoints';
import { listen, type Server } from './server';

export async function serve(application: Application, port = 0, readOnly = false): Promise<Server> {
  const api = createApi(application, readOnly);
  try {
    const server = await listen(api.endpoints, port);
    return { url: server.url, close: () => server.close().then(() => api.close()) };
  } catch (error) {
    await api.close();
    throw error;
  }
}
