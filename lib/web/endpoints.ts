import { basename } from 'node:path';
import { z } from 'zod';
import { MAX_BYTES } from '../configuration/limits';
import { TextConfigurationSource } from '../configuration/sources/text-source';
import type { Application } from './application';
import { ApplicationView } from './application-view';
import { elementsIn, findDescriptors } from './descriptors';
import { Editor } from './editor';
import { builtInForms } from './form-schema';
import { findTypes } from './found-types';
import { Refusal } from './guards';
import { LastRead } from './last-read';
import { readMembers } from './members';
import { Meter } from './meter';
import type { Route, Routes } from './protocol';
import type { Endpoint } from './server';

const SMALL_BODY = 64 * 1024;
/** The largest configuration, with room for the escapes of JSON. */
const DOCUMENT_BODY = 2 * MAX_BYTES;

const path = z.array(z.union([z.string(), z.int().nonnegative()]));
const edit = z.discriminatedUnion('op', [
  z.object({ op: z.literal('set'), path, value: z.unknown() }),
  z.object({ op: z.literal('insert'), path, value: z.unknown() }),
  z.object({ op: z.literal('remove'), path }),
  z.object({ op: z.literal('move'), path, to: z.int().nonnegative() }),
]);

interface Handler<Request, Response> {
  /** It serves editing, which writes, reads modules or runs them, so `readOnly` refuses it. */
  readonly changes?: true;
  readonly body?: z.ZodType<Request>;
  readonly limit?: number;
  answer(request: Request): Response | Promise<Response>;
}

type Handlers = { [R in Route]: Handler<Routes[R]['request'], Routes[R]['response']> };

export interface Api {
  readonly endpoints: ReadonlyMap<string, Endpoint>;
  /** Lets go of the application. */
  close(): Promise<void>;
}

export function createApi(application: Application, readOnly: boolean): Api {
  const { configuration, runtime, isCopy } = application;
  const source = configuration instanceof TextConfigurationSource ? configuration : undefined;
  const editor = source && new Editor(source);
  const lastRead = source && editor && readOnly ? new LastRead(source, editor) : undefined;
  const document = lastRead ?? editor;
  const directory = configuration?.baseDirectory ?? process.cwd();
  const view = new ApplicationView(application, editor);
  const metered = runtime && { runtime, meter: new Meter(runtime, readOnly) };
  const measuring = (): NonNullable<typeof metered> => {
    if (!metered) throw new Refusal(404, 'Only a runtime has figures.');
    return metered;
  };
  const editing = (): Editor => {
    if (!editor) throw new Refusal(404, 'There is no configuration that is kept as text.');
    return editor;
  };

  const handlers: Handlers = {
    'GET /api/status': {
      answer: () => ({
        project: basename(directory),
        views: view.views,
        readOnly,
        isCopy,
        graphVersion: view.version,
        revision: document?.revision,
      }),
    },
    'GET /api/graph': { answer: () => view.read() },
    'POST /api/explain': {
      body: z.object({ subject: z.string() }),
      answer: ({ subject }) => view.explain(subject),
    },
    'GET /api/snapshot': { answer: () => view.snapshot() },
    'GET /api/figures': { answer: () => measuring().meter.figures() },
    'POST /api/elements': {
      body: z.object({ scope: z.string() }),
      answer: ({ scope }) => elementsIn(measuring().runtime, scope),
    },
    'POST /api/descriptors': {
      body: z.object({ name: z.string() }),
      answer: ({ name }) => findDescriptors(measuring().runtime, name),
    },
    'POST /api/readings': {
      body: z.object({ page: z.string().max(64), descriptors: z.array(z.string()).max(64) }),
      answer: ({ page, descriptors }) => measuring().meter.read(page, descriptors),
    },
    'POST /api/members': {
      body: z.object({ search: z.string() }),
      answer: ({ search }) => readMembers(configuration, search),
    },
    'GET /api/document': { answer: () => document?.read() ?? {} },
    'GET /api/forms': { answer: builtInForms },
    'GET /api/types': { changes: true, answer: () => findTypes(directory) },
    'POST /api/own-form': {
      changes: true,
      body: z.object({ role: z.enum(['settings', 'options']), type: z.string() }),
      answer: ({ role, type }) => editing().schemas.form(role, type),
    },
    'POST /api/draft': {
      changes: true,
      limit: DOCUMENT_BODY,
      body: z.object({ text: z.string(), edits: z.array(edit).max(1000) }),
      answer: ({ text, edits }) => editing().draft(text, edits),
    },
    'POST /api/save': {
      changes: true,
      limit: DOCUMENT_BODY,
      body: z.object({ text: z.string(), revision: z.string(), override: z.boolean().optional() }),
      answer: ({ text, revision, override = false }) =>
        editing()
          .save(text, revision, override)
          .then(() => ({})),
    },
  };

  const routes = Object.entries<Handler<unknown, unknown>>(handlers);
  return {
    endpoints: new Map(
      routes.map(([route, it]) => [route, readOnly && it.changes ? refusing : toEndpoint(it)]),
    ),
    async close() {
      lastRead?.close();
      view.close();
      await metered?.meter.close();
    },
  };
}

const refusing: Endpoint = {
  answer() {
    throw new Refusal(403, 'The console is read-only.');
  },
};

function toEndpoint({ body, limit = SMALL_BODY, answer }: Handler<unknown, unknown>): Endpoint {
  if (!body) return { answer };
  return {
    limit,
    answer(request) {
      const result = body.safeParse(request);
      if (!result.success) throw new Refusal(400, z.prettifyError(result.error));
      return answer(result.data);
    },
  };
}
